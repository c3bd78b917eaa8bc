<!-- The pegs and gears of NIST's Assembly Task Board 1, at their own sizes, on a smaller plate. Nothing has a lead-in. -->
<mujoco model="taskboard">
  <!-- Parts that rest cost no time, until something touches them. -->
  <option><flag sleep="enable"/></option>

  <default>
    <geom solref="0.003 1" solimp="0.99 0.999 0.0001" friction="0.4 0.005 0.0001" rgba="0.62 0.66 0.71 1"/>
    <default class="steel"><geom density="7850" rgba="0.45 0.48 0.52 1"/></default>
    <default class="plastic"><geom density="1410" rgba="0.85 0.5 0.2 1"/></default>
    <default class="plate"><geom rgba="0.25 0.42 0.62 1"/></default>
  </default>

  <worldbody>
    <geom name="floor" type="plane" size="1.2 1.2 0.1" rgba="0.86 0.87 0.89 1"/>
    <geom name="table" type="box" pos="0.53 0 0.1" size="0.24 0.36 0.1"/>

    <!-- Its origin is on top of the 9 mm plate, which stands 20 mm above the table. A peg rests on the table. -->
    <body name="board" pos="0.52 0.15 0.229" childclass="plate">
      <freejoint/>
      <inertial pos="0 0 -0.01" mass="5" diaginertia="0.02 0.02 0.04"/>
      <replicate count="2" offset="0.215 0 0">
        <replicate count="2" offset="0 0.215 0">
          <geom type="sphere" pos="-0.1075 -0.1075 -0.019" size="0.01" friction="1 0.005 0.0001"/>
        </replicate>
      </replicate>
      <hole diameter="0.0082" depth="0.009" outside="0.075 0.075" pos="-0.075 -0.075 -0.0045"/>
      <hole diameter="0.0122" depth="0.009" outside="0.075 0.075" pos="0 -0.075 -0.0045"/>
      <hole diameter="0.0162" depth="0.009" outside="0.075 0.075" pos="0.075 -0.075 -0.0045"/>
      <hole sides="0.01218 0.00814" depth="0.009" outside="0.1125 0.075" pos="-0.05625 0 -0.0045"/>
      <hole sides="0.01625 0.01021" depth="0.009" outside="0.1125 0.075" pos="0.05625 0 -0.0045"/>
      <geom type="box" pos="0 0.075 -0.0045" size="0.1125 0.0375 0.0045"/>

      <!-- The gears' plate and their three shafts, 30 and 50 mm apart. -->
      <geom type="box" pos="-0.01 0.075 0.0025" size="0.06 0.03 0.0025" rgba="0.62 0.66 0.71 1"/>
      <geom class="steel" type="cylinder" pos="0.03 0.075 0.015" size="0.004995 0.01"/>
      <geom class="steel" type="cylinder" pos="0 0.075 0.015" size="0.004995 0.01"/>
      <geom class="steel" type="cylinder" pos="-0.05 0.075 0.015" size="0.004995 0.01"/>
    </body>

    <body name="gear_40" pos="0.52 0.225 0.244" childclass="plastic">
      <freejoint/>
      <bore diameter="0.0101" outside="0.03" depth="0.01" pos="0 0 -0.005"/>
      <gear module="0.001" teeth="40" bore="0.0101" depth="0.01" pos="0 0 0.005"/>
    </body>

    <body name="round_8" pos="0.42 -0.06 0.225"><freejoint/><geom class="steel" type="cylinder" size="0.004 0.025"/></body>
    <body name="round_12" pos="0.52 -0.06 0.225"><freejoint/><geom class="steel" type="cylinder" size="0.006 0.025"/></body>
    <body name="round_16" pos="0.62 -0.06 0.225"><freejoint/><geom class="steel" type="cylinder" size="0.008 0.025"/></body>
    <body name="bar_12" pos="0.42 -0.16 0.225"><freejoint/><geom class="steel" type="box" size="0.006 0.004 0.025"/></body>
    <body name="bar_16" pos="0.62 -0.16 0.225"><freejoint/><geom class="steel" type="box" size="0.008 0.005 0.025"/></body>

    <body name="gear_20" pos="0.44 -0.26 0.21" childclass="plastic">
      <freejoint/>
      <bore diameter="0.0101" outside="0.016" depth="0.01" pos="0 0 -0.005"/>
      <gear module="0.001" teeth="20" bore="0.0101" depth="0.01" pos="0 0 0.005"/>
    </body>

    <body name="gear_60" pos="0.58 -0.26 0.21" childclass="plastic">
      <freejoint/>
      <bore diameter="0.0101" outside="0.035" depth="0.01" pos="0 0 -0.005"/>
      <gear module="0.001" teeth="60" bore="0.0101" depth="0.01" pos="0 0 0.005"/>
    </body>
  </worldbody>
</mujoco>
