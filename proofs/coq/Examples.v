(* Something meets the hypotheses of each theorem, so that none is vacuous. *)
From Coq Require Import ZArith QArith.
From mathcomp Require Import all_ssreflect all_algebra.
From ExactQP Require Import Definitions Algebra Checker Steps Meaning Refinement Theorems.
Close Scope Q_scope.
Set Implicit Arguments.
Unset Strict Implicit.
Unset Printing Implicit Defensive.
Import Order.TTheory GRing.Theory Num.Theory.
Local Open Scope ring_scope.

Section Examples.
Variable R : realFieldType.
Let one := Qmake 1 1.
Let minus := Qmake (-1) 1.
(* Minimise ½Px² + qx subject to lo ≤ x, as a row, and to x ≤ ub. *)
Let small P q lo ub :=
  Data [:: [:: (N0, P)]] [:: q] zero [:: [:: (N0, one)]] [:: lo] [:: None] [:: None] [:: ub].
Let box := small one zero (Some one) None.
Let by_dominance := Witness [::] [:: one] [::].

Example symmetric_example : is_symmetric (P (problem_of R box)).
Proof. by move=> i j; rewrite !ord1. Qed.

Example optimal_example : exists x value y w, optimal_certificate (problem_of R box) x value y w.
Proof.
do 4!eexists.
by apply: (@optimal_meets R Z.gcd box [:: one] (Qmake 1 2) [:: minus] [:: zero] by_dominance symmetric_example).
Qed.

Example infeasible_example : infeasible_certificate (problem_of R (small one zero (Some one) (Some zero))).
Proof. exact: (@infeasible_meets R Z.gcd _ [:: minus] [:: one]). Qed.

Example unbounded_example :
  exists x d, unbounded_certificate (problem_of R (small zero minus (Some one) None)) x d.
Proof. by do 2!eexists; apply: (@unbounded_meets R Z.gcd _ [:: one] [:: one]). Qed.

Example nonconvex_example : exists d, nonconvex_certificate (problem_of R (small minus zero None None)) d.
Proof. by eexists; apply: (@nonconvex_meets R Z.gcd _ [:: one]). Qed.

Example checker_accepts : check Z.gcd box (IsOptimal [:: one] (Qmake 1 2) [:: minus] [:: zero] by_dominance).
Proof. by []. Qed.
Example checker_rejects : ~~ check Z.gcd box (IsOptimal [:: zero] zero [:: zero] [:: zero] by_dominance).
Proof. by []. Qed.

(* Minimise ½x² subject to x − 1 ≥ 0. The origin is an S-pair, and it violates the row. *)
Let L : lq R 1 1 := LQ (fun _ _ => 1) (fun=> 0) (fun _ _ => 1) (fun=> -1) (fun=> false).
Let origin : vec R 1 := fun=> 0.

Example convex_example : strictly_convex L.
Proof.
split=> // x j; rewrite ord1 /quad /times /dot !big_ord1 mul1r => x0.
by rewrite -expr2 exprn_even_gt0.
Qed.

Example triple_example : V_triple L origin origin set0 ord0 false.
Proof.
split=> [y _ /(_ ord0)|i|||]; rewrite ?inE //.
- by rewrite /ttimes big_ord1 mulr1 => y0 i; rewrite ord1.
- by rewrite /violated /= mul1r /g dotC dot0 // add0r ltrN10.
- by rewrite mulr0.
- by split=> // j; rewrite /times /ttimes /dot !big_ord1 mulr0 mul0r subrr.
Qed.

Example pair_example : S_pair L origin origin set0.
Proof.
have [_ tight _ _ [_ e y0]] := triple_example.
by split=> // y out _ i; rewrite out ?inE.
Qed.

Example step_example : let s := Pair origin origin set0 in
  [/\ valid L s, aims L s origin origin set0 ord0 false & exists s', step L s s'].
Proof.
have [_ _ /(Choose origin set0) aim _ _] := triple_example.
by split=> //; [apply: pair_example | apply: Method.can_step aim; apply: convex_example].
Qed.

(* Minimise ½x² subject to x = −1. The equality enters negated, in one step. *)
Let fixed := form_of (Data [:: [:: (N0, one)]] [:: zero] zero [::] [::] [::] [:: Some minus] [:: Some minus]).
Let entering t := [:: Moves 0 true [:: one] [:: zero] t Adds].
Example run_accepted : run_ok Z.gcd fixed [:: zero] [:: zero] [::] (entering minus).
Proof. by []. Qed.
Example run_rejected : ~~ run_ok Z.gcd fixed [:: zero] [:: zero] [::] (entering one).
Proof. by []. Qed.
End Examples.
