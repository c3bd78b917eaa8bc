<!-- The fixtures and parts of the gearbox cell. Every fit has under 2 mm of clearance a side and a 6 mm lead-in. -->
<mujoco model="gearbox">
  <default>
    <geom solref="0.005 1" solimp="0.95 0.99 0.001" friction="0.5 0.005 0.0001" rgba="0.62 0.66 0.71 1"/>
    <default class="machined">
      <geom friction="0.25 0.005 0.0001" rgba="0.25 0.42 0.62 1"/>
    </default>
  </default>

  <asset>
    <!-- Twelve-sided. The scale is the radius at the corners, twice, and half the height. -->
    <mesh name="shaft" builtin="cone" params="12 1" scale="0.014 0.014 0.029"/>
    <mesh name="shaft_lead_in" builtin="cone" params="12 0.5715" scale="0.014 0.014 0.003"/>
    <mesh name="gear" builtin="cone" params="12 1" scale="0.0259 0.0259 0.012"/>
  </asset>

  <worldbody>
    <geom name="floor" type="plane" size="1.2 1.2 0.1" rgba="0.86 0.87 0.89 1"/>
    <geom name="table" type="box" pos="0.52 0 0.1" size="0.19 0.38 0.1"/>

    <!-- 14.9 mm to the bore's flats and 15.4 mm to its corners; the shaft has 13.5 and 14 mm. -->
    <body name="bore" pos="0.62 0 0.2" childclass="machined">
      <replicate count="12" euler="0 0 30">
        <geom type="box" pos="0.0209 0 0.012" size="0.006 0.0072 0.012"/>
        <geom type="box" pos="0.0209 0 0.024" size="0.004243 0.0072 0.004243" euler="0 45 0"/>
      </replicate>
    </body>

    <!-- 27 x 43 mm, for the 24 x 40 mm key. -->
    <body name="pocket" pos="0.62 0.11 0.2" childclass="machined">
      <replicate count="2" euler="0 0 180">
        <geom type="box" pos="0.0195 0 0.011" size="0.006 0.0335 0.011"/>
        <geom type="box" pos="0.0195 0 0.022" size="0.004243 0.0275 0.004243" euler="0 45 0"/>
        <geom type="box" pos="0 0.0275 0.011" size="0.0135 0.006 0.011"/>
        <geom type="box" pos="0 0.0275 0.022" size="0.0195 0.004243 0.004243" euler="45 0 0"/>
      </replicate>
    </body>

    <body name="shaft" pos="0.47 -0.24 0.232" childclass="machined">
      <freejoint/>
      <geom type="mesh" mesh="shaft" pos="0 0 -0.003" euler="0 0 15" mass="0.09" contype="0" conaffinity="7" rgba="0.8 0.68 0.35 1"/>
      <geom type="mesh" mesh="shaft_lead_in" pos="0 0 0.029" euler="0 0 15" mass="0.006" contype="0" conaffinity="7" rgba="0.8 0.68 0.35 1"/>
    </body>

    <!-- The shaft meets the ring of boxes. Everything else is too large to enter, and meets the outer hull. -->
    <body name="gear" pos="0.44 0.03 0.212" childclass="machined">
      <freejoint/>
      <inertial pos="0 0 0" mass="0.09" diaginertia="0.000024 0.000024 0.00004"/>
      <geom type="mesh" mesh="gear" euler="0 0 15" contype="0" conaffinity="5" rgba="0.2 0.55 0.45 1"/>
      <replicate count="12" euler="0 0 30">
        <geom type="box" pos="0.01995 0 0" size="0.00505 0.0067 0.012" contype="2" conaffinity="0" group="3"/>
      </replicate>
    </body>

    <body name="key" pos="0.46 0.24 0.225" childclass="machined">
      <freejoint/>
      <geom type="box" size="0.012 0.02 0.025" mass="0.08" contype="4" conaffinity="1" rgba="0.85 0.5 0.2 1"/>
    </body>
  </worldbody>
</mujoco>
