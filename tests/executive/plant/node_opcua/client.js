// A PLC's side of OPC UA. Its argument is JSON: { address, folder, certificate, key, uri, mode, policy }.
// It answers each line of JSON on standard input with one on descriptor 1, after "=".

const { createInterface } = require("node:readline");
const ua = require("node-opcua-client");
const { OPCUACertificateManager } = require("node-opcua-certificate-manager");

const options = JSON.parse(process.argv[2]);
const answer = (value) => process.stdout.write(`=${JSON.stringify(value)}\n`);
const plain = ({ statusCode, value }) => (statusCode.isGood() ? (value.value?.text ?? value.value) : statusCode.name);

async function connect() {
  const client = ua.OPCUAClient.create({
    endpointMustExist: false,
    connectionStrategy: { maxRetry: 0 },
    securityMode: options.mode ?? "None",
    securityPolicy: options.policy ?? "None",
    certificateFile: options.certificate,
    privateKeyFile: options.key,
    applicationUri: options.uri,
    clientCertificateManager: new OPCUACertificateManager({
      rootFolder: options.folder,
      automaticallyAcceptUnknownCertificate: true,
    }),
  });
  await client.connect(options.address);
  return client.createSession();
}

async function main() {
  const session = await connect();
  const children = async (node) => (await session.browse(node)).references.filter(({ isForward }) => isForward);
  const unit = (await children("ObjectsFolder")).find(({ browseName }) => browseName.name === "Cell").nodeId;
  const members = await children(unit);
  const ids = Object.fromEntries(members.map(({ browseName, nodeId }) => [browseName.name, nodeId]));
  const variables = members.filter(({ nodeClass }) => nodeClass === ua.NodeClass.Variable).map((m) => m.browseName.name);
  const valueOf = (name) => ({ nodeId: ids[name], attributeId: ua.AttributeIds.Value });
  const read = async () => {
    const values = await session.read(variables.map(valueOf));
    return Object.fromEntries(variables.map((name, index) => [name, plain(values[index])]));
  };
  const subscription = await session.createSubscription2({ requestedPublishingInterval: 20, publishingEnabled: true });
  const watched = await subscription.monitor(valueOf("CurrentState"), { samplingInterval: 0, queueSize: 1000 }, 2);
  const seen = [];
  watched.on("changed", (value) => seen.push(plain(value)));
  let polls = 0;

  const requests = {
    read,
    seen: () => seen,
    polls: () => polls,
    poll: (hertz) => Boolean(setInterval(() => read().then(() => polls++, () => {}), 1000 / hertz)),
    async call(...names) {
      const results = await session.call(names.map((name) => ({ objectId: unit, methodId: ids[name] })));
      return results.map(({ statusCode }) => statusCode.name);
    },
    // A state that acts is over in a tenth of a second, too soon for an answer from the other side of the pipe.
    async call_in(states, ...names) {
      while (!states.includes(plain(await session.read(valueOf("CurrentState")))));
      return requests.call(...names);
    },
    async write(name, number) {
      const value = { value: { dataType: ua.DataType.UInt32, value: number } };
      return (await session.write({ ...valueOf(name), value })).name;
    },
  };
  answer("connected");
  for await (const line of createInterface({ input: process.stdin })) {
    const [name, ...rest] = JSON.parse(line);
    answer(await Promise.resolve(requests[name](...rest)).catch((error) => ({ error: error.message })));
  }
}

main()
  .catch((error) => answer({ error: error.message }))
  .finally(() => process.exit());
