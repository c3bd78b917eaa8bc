<!-- The fixtures and parts of the e-bike cell. The arm stands at the origin and is added by the driver. -->
<mujoco model="ebike">
  <default>
    <geom solref="0.005 1" solimp="0.95 0.99 0.001" friction="0.5 0.005 0.0001" rgba="0.55 0.58 0.62 1"/>
    <default class="machined">
      <geom friction="0.25 0.005 0.0001"/>
    </default>
  </default>

  <asset>
    <!-- Prisms and a frustum. The scale is the radius at the corners, twice, and half the height. -->
    <mesh name="cap" builtin="cone" params="12 1" scale="0.02174 0.02174 0.02"/>
    <mesh name="peg_shaft" builtin="cone" params="24 1" scale="0.014 0.014 0.029"/>
    <mesh name="peg_lead_in" builtin="cone" params="24 0.5715" scale="0.014 0.014 0.003"/>
  </asset>

  <worldbody>
    <geom name="floor" type="plane" size="1.2 1.2 0.1" rgba="0.86 0.87 0.89 1"/>
    <geom name="platform" type="box" pos="0.53 0.05 0.1" size="0.18 0.27 0.1" rgba="0.62 0.66 0.71 1"/>

    <!-- A twelve-sided bore of radius 15.3 mm at its flats and 15.8 mm at its corners, for the 14 mm peg.
         It is 30 mm deep, and the top 6 mm are a 45 degree lead-in. -->
    <body name="fixture" pos="0.61 0.2 0.2" childclass="machined">
      <replicate count="12" euler="0 0 30">
        <geom type="box" pos="0.0213 0 0.012" size="0.006 0.0073 0.012" rgba="0.25 0.42 0.62 1"/>
        <geom type="box" pos="0.0213 0 0.024" size="0.004243 0.0073 0.004243" euler="0 45 0" rgba="0.25 0.42 0.62 1"/>
      </replicate>
    </body>

    <body name="container" pos="0.44 -0.35 0.05">
      <geom type="box" pos="0 0 -0.025" size="0.09 0.09 0.025" rgba="0.72 0.27 0.22 1"/>
      <replicate count="4" euler="0 0 90">
        <geom type="box" pos="0.085 0 0.045" size="0.005 0.09 0.045" rgba="0.72 0.27 0.22 1"/>
      </replicate>
    </body>

    <!-- Radius 14 mm, 64 mm long, with a 6 mm lead-in at the top for the cap. -->
    <body name="peg" pos="0.45 0.22 0.232" childclass="machined">
      <freejoint/>
      <geom type="mesh" mesh="peg_shaft" pos="0 0 -0.003" mass="0.09" contype="0" conaffinity="3" rgba="0.8 0.68 0.35 1"/>
      <geom type="mesh" mesh="peg_lead_in" pos="0 0 0.029" mass="0.006" contype="0" conaffinity="3" rgba="0.8 0.68 0.35 1"/>
    </body>

    <!-- 42 mm across, 40 mm high, closed at +z, with the fixture's bore 30 mm deep and no lead-in of its own.
         The peg meets the walls and the lid. Everything else, another cap too, is too large to enter, and meets the outer hull. -->
    <body name="cap" pos="0.52 -0.03 0.22" childclass="machined">
      <freejoint/>
      <inertial pos="0 0 0.003" mass="0.07" diaginertia="0.00002 0.00002 0.00002"/>
      <geom type="mesh" mesh="cap" euler="0 0 15" contype="4" conaffinity="5" rgba="0.2 0.55 0.45 1"/>
      <geom type="box" pos="0 0 0.015" size="0.0148 0.0148 0.005" contype="2" conaffinity="0" group="3"/>
      <replicate count="12" euler="0 0 30">
        <geom type="box" pos="0.01815 0 0" size="0.00285 0.0056 0.02" contype="2" conaffinity="0" group="3"/>
      </replicate>
    </body>
  </worldbody>
</mujoco>
