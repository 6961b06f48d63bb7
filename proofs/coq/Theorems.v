(* The theorems, for any ordered field and all dimensions. Definitions.v and Meaning.v have every
   notion used here; docs/method.md has the same statements in prose. *)
From mathcomp Require Import all_ssreflect all_algebra.
From ExactQP Require Import Definitions Meaning.
From ExactQP Require Checker Steps Certificates Refinement Method StepsSound.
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

Theorem directions_exist W p : exists z r, directions L W p z r.
Proof. exact: Method.directions_exist. Qed.

Section Line.
Variables (s : state R m n) (x z : vec R n) (y r : vec R m) (W : {set 'I_m}) (p : 'I_m) (e : bool).
Hypotheses (ok : valid L s) (aim : aims L s x y W p e) (d : directions L W p z r).
Let aiming := Method.aims_aiming ok aim.

Theorem lemma_1 t :
  [/\ all_tight L W (line x t z), stationary L (line x t z) (line y t (rates p r))
    & g L p (line x t z) = g L p x + t * dot (B L p) z].
Proof. exact: Method.lemma1 aiming d. Qed.

Theorem lemma_2_curvature :
  dot (B L p) z = quad (A L) z /\ (V_triple L x y W p e -> 0 < dot (B L p) z).
Proof. by split=> [|v]; [apply: Method.curvature d | apply: Method.triple_curvature v d]. Qed.

Theorem lemma_2_violation_shrinks t : 0 < dot (B L p) z ->
  (0 <= sign R e * t -> sign R e * g L p x <= sign R e * g L p (line x t z)) /\
  (0 < sign R e * t -> sign R e * g L p x < sign R e * g L p (line x t z)).
Proof.
move=> c; rewrite Method.g_line [_ * (g L p x + _)]mulrDr mulrA ler_addl ltr_addl.
by rewrite (pmulr_lge0 _ c) (pmulr_lgt0 _ c).
Qed.

Theorem lemma_2_f_rises t :
  f L (line x t z) = f L x + t * dot (B L p) z * (t / 2%:R + y p) /\
  (0 <= sign R e * t -> f L x <= f L (line x t z)).
Proof. by split; [apply: Method.f_rise aiming d | apply: Method.f_grows aiming d]. Qed.

Theorem lemma_2_step_lengths :
  (forall j, blocks L e r j -> 0 <= sign R e * (y j / r j)) /\
  (dot (B L p) z != 0 -> 0 < sign R e * t2 L x p z).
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

(* From any S-pair, under any choice of pivots: every run is finite; it can go on until it is
   finished; and then it holds the minimiser or a true proof of infeasibility. *)
Definition succeeds s :=
  finite_from L s /\
  forall s', run L s s' -> (finished L s' \/ exists s'', step L s' s'') /\ (finished L s' -> solved L s').

Theorem run_correct x y W : S_pair L x y W -> succeeds (Pair x y W).
Proof.
move=> ok; split=> [|s way]; first exact: Method.finite.
by split; [apply: Method.finished_or_steps | apply/Method.finished_solved/(Method.run_valid convex way)].
Qed.

(* From any independent rows, or from none, the shedding ends at an S-pair, and the run succeeds. *)
Theorem method_correct W : independent L W ->
  (exists s, starts L W s) /\ forall s, starts L W s -> succeeds s.
Proof.
move=> free; split=> [|s start]; first exact: Method.start_exists.
have : exists x y V, s = Pair x y V by elim: start => // V x y; exists x, y, V.
by case=> x [y [V same]]; move: (Method.start_valid start free); rewrite same => /run_correct.
Qed.
End Method.

(* What qpcheck accepts as a step is a step of the method. *)
Theorem step_ok_sound (R : realFieldType) gcd F s S move :
  @represents R F s S -> Steps.step_ok gcd F s move ->
  exists2 S', step (lq_of R F) S S' & represents (Steps.next gcd F s move) S'.
Proof. exact: StepsSound.step_sound. Qed.

(* What it accepts as a run starts at an S-pair, takes such steps only, and is finished. *)
Theorem run_ok_sound (R : realFieldType) gcd F x y rows moves :
  Steps.run_ok gcd F x y rows moves ->
  let s := Steps.AtPair x y (unzip1 rows) in
  exists S, [/\ valid (lq_of R F) S, represents s S & follows gcd s S moves].
Proof.
case/andP => /(StepsSound.start_sound R) [ok same] /(StepsSound.steps_sound same) way.
by eexists; split; [exact: ok | exact: same | exact: way].
Qed.
