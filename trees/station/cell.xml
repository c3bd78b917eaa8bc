<!-- The fixtures and parts, in MuJoCo's format. Sizes are half lengths. The arm is added at the origin. -->
<mujoco model="station">
  <default>
    <geom solref="0.005 1" solimp="0.95 0.99 0.001" friction="0.5 0.005 0.0001" rgba="0.62 0.66 0.71 1"/>
  </default>
  <worldbody>
    <geom name="floor" type="plane" size="1.2 1.2 0.1" rgba="0.86 0.87 0.89 1"/>
    <geom name="table" type="box" pos="0.53 0 0.1" size="0.18 0.3 0.1"/>
    <geom name="tray" type="box" pos="0.5 0.15 0.2025" size="0.04 0.04 0.0025" rgba="0.25 0.42 0.62 1"/>

    <!-- A part is a body with a free joint, named as in product.toml. -->
    <body name="block" pos="0.5 -0.08 0.22">
      <freejoint/>
      <geom type="box" size="0.016 0.016 0.02" mass="0.08" rgba="0.85 0.5 0.2 1"/>
    </body>
  </worldbody>
</mujoco>
