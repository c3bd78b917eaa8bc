<?xml version="1.0" encoding="UTF-8"?>
<!-- One run of the main tree is one cycle. Groot2 edits this file; `cellwright nodes` writes its palette. -->
<root BTCPP_format="4" main_tree_to_execute="Cycle">

  <BehaviorTree ID="Cycle">
    <RetryUntilSuccessful num_attempts="3">
      <Fallback name="attempt or recover">
        <Sequence name="attempt">
          <Fallback name="get ready">
            <HandIsReady/>
            <SubTree ID="Recover" name="clear up"/>
          </Fallback>
          <Timeout msec="2000"><WaitForSignal signal="go"/></Timeout> <Observe/>
          <SubTree ID="Work"/>
        </Sequence>
        <!-- After a failure: make the arm safe, then fail, so that the next attempt begins. -->
        <ForceFailure>
          <SubTree ID="Recover"/>
        </ForceFailure>
      </Fallback>
    </RetryUntilSuccessful>
  </BehaviorTree>

  <BehaviorTree ID="Work">
    <Sequence>
      <Fallback name="unless done">
        <GoalReached goal="in_tray"/>
        <Sequence name="move the block">
          <PartIs part="block" state="upright"/>
          <!-- The planner chooses how to do each skill. Each ExecuteSkill then does the next one. -->
          <PlanSkills skills="pick,place" goal="in_tray"/>
          <ExecuteSkill name="pick" skill="pick"/>
          <ExecuteSkill name="place" skill="place"/>
        </Sequence>
      </Fallback>
      <VerifyGoal goal="in_tray"/>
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
