(* Each must print: Closed under the global context. *)
From ExactQP Require Import Theorems.

Goal True. idtac "optimal_sound:". Abort. Print Assumptions optimal_sound.
Goal True. idtac "infeasible_sound:". Abort. Print Assumptions infeasible_sound.
Goal True. idtac "unbounded_sound:". Abort. Print Assumptions unbounded_sound.
Goal True. idtac "nonconvex_sound:". Abort. Print Assumptions nonconvex_sound.
Goal True. idtac "checker_sound:". Abort. Print Assumptions checker_sound.
Goal True. idtac "directions_exist:". Abort. Print Assumptions directions_exist.
Goal True. idtac "lemma_1:". Abort. Print Assumptions lemma_1.
Goal True. idtac "lemma_2_curvature:". Abort. Print Assumptions lemma_2_curvature.
Goal True. idtac "lemma_2_violation_shrinks:". Abort. Print Assumptions lemma_2_violation_shrinks.
Goal True. idtac "lemma_2_f_rises:". Abort. Print Assumptions lemma_2_f_rises.
Goal True. idtac "lemma_2_step_lengths:". Abort. Print Assumptions lemma_2_step_lengths.
Goal True. idtac "lemma_3_dependent:". Abort. Print Assumptions lemma_3_dependent.
Goal True. idtac "step_valid:". Abort. Print Assumptions step_valid.
Goal True. idtac "step_progress:". Abort. Print Assumptions step_progress.
Goal True. idtac "no_recurrence:". Abort. Print Assumptions no_recurrence.
Goal True. idtac "method_correct:". Abort. Print Assumptions method_correct.
Goal True. idtac "run_correct:". Abort. Print Assumptions run_correct.
Goal True. idtac "step_ok_sound:". Abort. Print Assumptions step_ok_sound.
Goal True. idtac "run_ok_sound:". Abort. Print Assumptions run_ok_sound.
