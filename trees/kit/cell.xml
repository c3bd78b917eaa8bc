<!-- A table, a loose tray with seven pockets, and one part of each kind. The feed lays copies of those. -->
<mujoco model="kit">
  <default>
    <geom solref="0.005 1" solimp="0.95 0.99 0.001" friction="0.5 0.005 0.0001" rgba="0.62 0.66 0.71 1"/>
    <default class="machined">
      <geom friction="0.25 0.005 0.0001" rgba="0.25 0.42 0.62 1"/>
    </default>
  </default>

  <asset>
    <!-- Twelve-sided. The scale is the radius at the corners, twice, and half the height. -->
    <mesh name="drum" builtin="cone" params="12 1" scale="0.015 0.015 0.022"/>
  </asset>

  <worldbody>
    <geom name="floor" type="plane" size="1.2 1.2 0.1" rgba="0.86 0.87 0.89 1"/>
    <geom name="table" type="box" pos="0.53 0 0.1" size="0.2 0.34 0.1"/>

    <!-- Each pocket is 14 mm deep, with 1.5 mm of clearance a side. The top 6 mm are a 45 degree lead-in. -->
    <body name="tray" pos="0.52 0.16 0.205" childclass="machined">
      <freejoint/>
      <inertial pos="0 0 0" mass="2.5" diaginertia="0.003 0.012 0.015"/>
      <geom type="box" size="0.12 0.06 0.005" friction="0.8 0.005 0.0001"/>
      <replicate count="4" offset="0.056 0 0">
        <frame pos="-0.084 -0.03 0.005">
          <replicate count="4" euler="0 0 90">
            <geom type="box" pos="0.0195 0 0.004" size="0.006 0.0255 0.004"/>
            <geom type="box" pos="0.0195 0 0.008" size="0.004243 0.0195 0.004243" euler="0 45 0"/>
          </replicate>
        </frame>
      </replicate>
      <replicate count="3" offset="0.07 0 0">
        <frame pos="-0.07 0.03 0.005">
          <replicate count="4" euler="0 0 90">
            <geom type="box" pos="0.0225 0 0.004" size="0.006 0.0285 0.004"/>
            <geom type="box" pos="0.0225 0 0.008" size="0.004243 0.0225 0.004243" euler="0 45 0"/>
          </replicate>
        </frame>
      </replicate>
    </body>

    <body name="cube" pos="0.45 -0.1 0.217" childclass="machined">
      <freejoint/>
      <geom type="box" size="0.012 0.012 0.017" mass="0.05" rgba="0.85 0.5 0.2 1"/>
    </body>

    <body name="drum" pos="0.69 -0.3 0.222" childclass="machined">
      <freejoint/>
      <geom type="mesh" mesh="drum" euler="0 0 15" mass="0.07" rgba="0.2 0.55 0.45 1"/>
    </body>
  </worldbody>
</mujoco>
