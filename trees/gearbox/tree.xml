<?xml version="1.0" encoding="UTF-8"?>
<root BTCPP_format="4" main_tree_to_execute="Cycle">

  <BehaviorTree ID="Cycle">
    <RetryUntilSuccessful num_attempts="3">
      <Fallback name="attempt or recover">
        <Sequence name="attempt">
          <Fallback name="get ready">
            <HandIsReady/>
            <SubTree ID="Recover" name="clear up"/>
          </Fallback>
          <Observe/>
          <SubTree ID="Work"/>
        </Sequence>
        <ForceFailure>
          <SubTree ID="Recover"/>
        </ForceFailure>
      </Fallback>
    </RetryUntilSuccessful>
  </BehaviorTree>

  <BehaviorTree ID="Work">
    <Sequence>
      <IfThenElse name="shaft">
        <PartIs name="shaft lying?" part="shaft" state="lying"/>
        <Sequence name="stand it up first">
          <PlanSkills skills="take_shaft,raise_shaft,take_shaft,fit_shaft" goal="shaft_fitted"/>
          <ExecuteSkill name="take_shaft" skill="take_shaft"/>
          <ExecuteSkill name="raise_shaft" skill="raise_shaft"/>
          <ExecuteSkill name="take_shaft" skill="take_shaft"/>
          <ExecuteSkill name="fit_shaft" skill="fit_shaft"/>
        </Sequence>
        <SubTree ID="Fit" name="fit the shaft" part="shaft" take="take_shaft" fit="fit_shaft"
                 skills="take_shaft,fit_shaft" goal="shaft_fitted"/>
      </IfThenElse>
      <SubTree ID="Fit" name="fit the gear" part="gear" take="take_gear" fit="fit_gear"
               skills="take_gear,fit_gear" goal="gear_fitted"/>
      <SubTree ID="Fit" name="fit the key" part="key" take="take_key" fit="fit_key"
               skills="take_key,fit_key" goal="assembled"/>
      <VerifyGoal goal="assembled"/>
    </Sequence>
  </BehaviorTree>

  <BehaviorTree ID="Fit">
    <Fallback name="unless fitted">
      <PartIs name="fitted?" part="{part}" state="fitted"/>
      <Sequence>
        <PlanSkills skills="{skills}" goal="{goal}"/>
        <ExecuteSkill name="take" skill="{take}"/>
        <ExecuteSkill name="fit" skill="{fit}"/>
      </Sequence>
    </Fallback>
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
