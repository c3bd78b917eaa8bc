<?xml version="1.0" encoding="UTF-8"?>
<root BTCPP_format="4" main_tree_to_execute="Cycle">

  <!-- Each attempt looks at the cell afresh, so it also finishes what an earlier one, or an earlier run, left. -->
  <BehaviorTree ID="Cycle">
    <RetryUntilSuccessful name="up to four attempts" num_attempts="4">
      <Fallback name="attempt or recover">
        <Sequence name="attempt">
          <Fallback name="get ready">
            <HandIsReady/>
            <SubTree ID="Recover" name="clear up"/>
          </Fallback>
          <Observe/>
          <IfThenElse name="inspect">
            <PartIs name="cap defective?" part="cap" state="defective"/>
            <SubTree ID="Reject"/>
            <SubTree ID="Assemble"/>
          </IfThenElse>
        </Sequence>
        <ForceFailure name="then try again">
          <SubTree ID="Recover"/>
        </ForceFailure>
      </Fallback>
    </RetryUntilSuccessful>
  </BehaviorTree>

  <BehaviorTree ID="Assemble">
    <Sequence>
      <Fallback name="unless done">
        <GoalReached goal="assembled"/>
        <IfThenElse name="by pose">
          <PartIs name="cap lying?" part="cap" state="lying"/>
          <Sequence name="lying">
            <SubTree ID="PlanAndSeatPeg" plan="{plan}"
                     all="pick,insert,grasp,re_orient,grasp,attach" rest="grasp,re_orient,grasp,attach"/>
            <ExecuteSkill name="grasp" skill="grasp"/>
            <ExecuteSkill name="re_orient" skill="re_orient"/>
            <ExecuteSkill name="grasp" skill="grasp"/>
            <ExecuteSkill name="attach" skill="attach"/>
          </Sequence>
          <Sequence name="standing">
            <SubTree ID="PlanAndSeatPeg" plan="{plan}" all="pick,insert,grasp,attach" rest="grasp,attach"/>
            <ExecuteSkill name="grasp" skill="grasp"/>
            <ExecuteSkill name="attach" skill="attach"/>
          </Sequence>
        </IfThenElse>
      </Fallback>
      <VerifyGoal goal="assembled"/>
    </Sequence>
  </BehaviorTree>

  <!-- Plans `all` the skills and does the first two, or plans only the `rest` if the peg is in already. -->
  <BehaviorTree ID="PlanAndSeatPeg">
    <IfThenElse>
      <PartIs name="peg seated?" part="peg" state="seated"/>
      <PlanSkills skills="{rest}" goal="assembled"/>
      <Sequence name="peg first">
        <PlanSkills skills="{all}" goal="assembled"/>
        <ExecuteSkill name="pick" skill="pick"/>
        <ExecuteSkill name="insert" skill="insert"/>
      </Sequence>
    </IfThenElse>
  </BehaviorTree>

  <BehaviorTree ID="Reject">
    <Sequence>
      <Fallback name="unless done">
        <GoalReached goal="rejected"/>
        <IfThenElse name="by pose">
          <PartIs name="cap lying?" part="cap" state="lying"/>
          <Sequence name="lying">
            <PlanSkills skills="grasp,drop" goal="rejected"/>
            <ExecuteSkill name="grasp" skill="grasp"/>
            <ExecuteSkill name="drop" skill="drop"/>
          </Sequence>
          <Sequence name="standing">
            <PlanSkills skills="grasp,translate,grasp,drop" goal="rejected"/>
            <ExecuteSkill name="grasp" skill="grasp"/>
            <ExecuteSkill name="translate" skill="translate"/>
            <ExecuteSkill name="grasp" skill="grasp"/>
            <ExecuteSkill name="drop" skill="drop"/>
          </Sequence>
        </IfThenElse>
      </Fallback>
      <VerifyGoal goal="rejected"/>
    </Sequence>
  </BehaviorTree>

  <BehaviorTree ID="Recover">
    <Sequence>
      <ClearStop/>
      <BackOff/>
      <PutDown/>
      <GoHome/>
    </Sequence>
  </BehaviorTree>
</root>
