(* The theorems, for any ordered field and all dimensions. Definitions.v and Meaning.v have every
   notion used here; docs/method.md has the same statements in prose. *)
From mathcomp Require Import all_ssreflect all_algebra.
From ExactQP Require Import Definitions Meaning.
From ExactQP Require Checker Certificates Refinement Method.
Set Implicit Arguments.
Unset Strict Implicit.
Unset Printing Implicit Defensive.
Import Order.TTheory GRing.Theory Num.Theory.
Local Open Scope ring_scope.

Section Certificates.
Variables (R : realFieldType) (m n : nat) (pb : problem R m n).
Hypothesis sym : is_symmetric (P pb).

Theorem optimal_sound x value y w : optimal_certificate pb x value y w -> Optimal pb x value.
Proof. exact: Certificates.optimal_sound. Qed.

Theorem infeasible_sound : infeasible_certificate pb -> Infeasible pb.
Proof. exact: Certificates.infeasible_sound. Qed.

Theorem unbounded_sound x d : unbounded_certificate pb x d -> Unbounded pb.
Proof. exact: Certificates.unbounded_sound. Qed.

Theorem nonconvex_sound d : nonconvex_certificate pb d -> Nonconvex pb.
Proof. exact: Certificates.nonconvex_sound. Qed.
End Certificates.

(* What qpcheck accepts is true, convexity included. *)
Theorem checker_sound (R : realFieldType) gcd data claim :
  Checker.check gcd data claim -> holds R data claim.
Proof. exact: Refinement.check_sound. Qed.

Section Method.
Variables (R : realFieldType) (m n : nat) (L : lq R m n).
Hypothesis convex : strictly_convex L.

Theorem start_exists : exists x, S_pair L x (fun=> 0) set0.
Proof. exact: Method.start_exists. Qed.

Theorem directions_exist W p : exists z r, directions L W p z r.
Proof. exact: Method.directions_exist. Qed.

Section Line.
Variables (s : state R m n) (x z : vec R n) (y r : vec R m) (W : {set 'I_m}) (p : 'I_m).
Hypotheses (ok : valid L s) (aim : aims L s x y W p) (d : directions L W p z r).
Let aiming := Method.aims_aiming ok aim.

Theorem lemma_1 t :
  [/\ all_tight L W (line x t z),
      forall j, times (A L) (line x t z) j - a L j = ttimes (B L) (line y t (rates p r)) j
    & g L p (line x t z) = g L p x + t * dot (B L p) z].
Proof. exact: Method.lemma1 aiming d. Qed.

Theorem lemma_2_curvature :
  dot (B L p) z = quad (A L) z /\ (V_triple L x y W p -> 0 < dot (B L p) z).
Proof. by split=> [|v]; [apply: Method.curvature d | apply: Method.triple_curvature v d]. Qed.

Theorem lemma_2_violation_shrinks t : 0 < dot (B L p) z ->
  (0 <= t -> g L p x <= g L p (line x t z)) /\ (0 < t -> g L p x < g L p (line x t z)).
Proof. by move=> c; rewrite Method.g_line ler_addl ltr_addl pmulr_lge0 ?pmulr_lgt0. Qed.

Theorem lemma_2_f_rises t :
  f L (line x t z) = f L x + t * dot (B L p) z * (t / 2%:R + y p) /\
  (0 <= t -> f L x <= f L (line x t z)).
Proof. by split; [apply: Method.f_rise aiming d | apply: Method.f_grows aiming d]. Qed.

Theorem lemma_2_step_lengths :
  (forall j, 0 < r j -> 0 <= y j / r j) /\ (dot (B L p) z != 0 -> 0 < t2 L x p z).
Proof. by split=> [j|]; [apply: Method.ratio_ge0 aiming | apply: Method.t2_gt0 aiming d]. Qed.

Theorem lemma_3_dependent : dot (B L p) z = 0 ->
  (forall j, z j = 0) /\ (forall j, ttimes (B L) (rates p r) j = 0).
Proof. by move=> c; split; [apply: Method.flat_zero d c | apply: Method.flat_dependent d c]. Qed.
End Line.

(* Lemmas 2.3, 2.4 and 3: a step gives a V-triple, an S-pair or Farkas weights. *)
Theorem step_valid s s' : valid L s -> step L s s' -> valid L s'.
Proof. exact: Method.step_valid. Qed.

(* A step ends the run; or reaches a higher S-pair; or removes a row, and does not lower f. *)
Theorem step_progress s s' : valid L s -> step L s s' ->
  [\/ exists y, s' = Refuted n y,
      exists x y W, s' = Pair x y W /\ value L s < f L x
    | value L s <= value L s' /\ working_set s' \proper working_set s].
Proof. exact: Method.step_progress. Qed.

(* A working set fixes f, which rises from one S-pair to the next. So none recurs. *)
Theorem no_recurrence x y x' y' W : S_pair L x y W -> S_pair L x' y' W -> f L x' <= f L x.
Proof. exact: Method.no_recurrence. Qed.

(* From any S-pair, under any choice of pivots, every run is finite, and where it can go no
   further it holds the minimiser or a true proof of infeasibility. *)
Theorem method_correct x y W : S_pair L x y W ->
  finite_from L (Pair x y W) /\ forall s, run L (Pair x y W) s -> ended L s -> solved L s.
Proof.
move=> ok; split=> [|s way]; first exact: Method.finite.
exact/Method.ended_solved/(Method.run_valid convex way).
Qed.
End Method.
