<!--
  NavigateToPose through rfho_planner, for Nav2 Jazzy: a new path every second, and recoveries when
  they can help. Waiting comes first, since it is mostly people who are in the way.
-->
<root BTCPP_format="4" main_tree_to_execute="NavigateWithRfho">
  <BehaviorTree ID="NavigateWithRfho">
    <RecoveryNode name="Navigate" number_of_retries="6">
      <PipelineSequence name="PlanAndDrive">
        <RateController hz="1.0">
          <ComputePathToPose goal="{goal}" path="{path}" planner_id="GridBased"
                             error_code_id="{compute_path_error_code}"/>
        </RateController>
        <FollowPath path="{path}" server_name="rfho_follow_path" server_timeout="500"
                    error_code_id="{follow_path_error_code}"/>
      </PipelineSequence>
      <Sequence name="Recover">
        <Fallback>
          <WouldAControllerRecoveryHelp error_code="{follow_path_error_code}"/>
          <WouldAPlannerRecoveryHelp error_code="{compute_path_error_code}"/>
        </Fallback>
        <ReactiveFallback>
          <GoalUpdated/>
          <RoundRobin name="Recoveries">
            <Wait wait_duration="2.0"/>
            <Sequence name="Forget">
              <ClearEntireCostmap service_name="rfho_planner/clear_scans" server_timeout="500"/>
              <ClearEntireCostmap service_name="local_costmap/clear_entirely_local_costmap"/>
              <ClearEntireCostmap service_name="global_costmap/clear_entirely_global_costmap"/>
            </Sequence>
            <Spin spin_dist="1.57" error_code_id="{spin_error_code}"/>
            <BackUp backup_dist="0.3" backup_speed="0.15" error_code_id="{backup_error_code}"/>
          </RoundRobin>
        </ReactiveFallback>
      </Sequence>
    </RecoveryNode>
  </BehaviorTree>
</root>
