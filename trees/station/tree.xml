<?xml version="1.0" encoding="UTF-8"?>
<!-- The run itself does the handshake round each cycle, as [modbus] in product.toml says. The tree does the rest. -->
<root BTCPP_format="4" main_tree_to_execute="Cycle">
  <BehaviorTree ID="Cycle">
    <Sequence>
      <SetSignal signal="reject_code" value="0"/>
      <Achieve name="look"/>
      <IfThenElse>
        <PartIs part="block" state="defective"/>
        <Sequence name="leave it for the line">
          <SetSignal signal="reject_code" value="1"/>
          <Reject reason="the block is defective"/>
        </Sequence>
        <Sequence name="put it in the tray">
          <WaitForSignal signal="tray_free"/>
          <Achieve goal="in_tray"/>
        </Sequence>
      </IfThenElse>
    </Sequence>
  </BehaviorTree>
</root>
