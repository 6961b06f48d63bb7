(* What the checker's data stand for in an ordered field. There is no proof here. *)
From Coq Require Import ZArith QArith.
From mathcomp Require Import all_ssreflect all_algebra.
From mathcomp Require Import ssrZ.
From ExactQP Require Import Definitions Checker.
Set Implicit Arguments.
Unset Strict Implicit.
Unset Printing Implicit Defensive.
Close Scope Q_scope.
Local Open Scope ring_scope.

Section Meaning.
Variable R : realFieldType.
Definition integer (z : Z) : R := (int_of_Z z)%:~R.
Definition number (a : Q) : R := integer (Qnum a) / integer (Zpos (Qden a)).
Definition coefficient (v : sparse) (j : nat) : R := \sum_(e <- v | N.to_nat e.1 == j) number e.2.
Definition vector n (v : seq Q) : vec R n := fun j => number (at_ v j).
Definition matrix_of m n (M : seq sparse) : mat R m n := fun i j => coefficient (Checker.row M i) j.
Definition limits n (v : seq (option Q)) (j : 'I_n) := omap number (limit v j).

Definition problem_of (D : data) : problem R (rows_of D) (variables_of D) :=
  Problem (matrix_of (dP D)) (vector (dq D)) (number (dr D)) (matrix_of (dC D))
          (limits (dlo D)) (limits (dup D)) (limits (dlb D)) (limits (dub D)).

Definition holds (D : data) (c : claim) :=
  match c with
  | IsOptimal x value _ _ _ => Optimal (problem_of D) (vector x) (number value)
  | IsInfeasible _ _ => Infeasible (problem_of D)
  | IsUnbounded _ _ => Unbounded (problem_of D)
  | IsNonconvex _ => Nonconvex (problem_of D)
  end.
End Meaning.
