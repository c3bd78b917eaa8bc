<?xml version="1.0" encoding="UTF-8"?>
<root BTCPP_format="4" main_tree_to_execute="Cycle">
  <!-- Achieve looks, finds the skills and their arguments, does them, and recovers from what goes wrong. -->
  <BehaviorTree ID="Cycle">
    <Achieve goal="assembled"/>
  </BehaviorTree>
</root>
