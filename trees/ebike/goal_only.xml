<?xml version="1.0" encoding="UTF-8"?>
<!-- The same product as tree.xml, with the sequences left to the planner. -->
<root BTCPP_format="4" main_tree_to_execute="Cycle">
  <BehaviorTree ID="Cycle">
    <Sequence>
      <Achieve name="get ready and look"/>
      <IfThenElse name="inspect">
        <PartIs name="cap defective?" part="cap" state="defective"/>
        <Achieve goal="rejected"/>
        <Achieve goal="assembled"/>
      </IfThenElse>
    </Sequence>
  </BehaviorTree>
</root>
