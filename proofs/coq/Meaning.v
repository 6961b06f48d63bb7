(* What the checker's data stand for in an ordered field. There is no proof here. *)
From Coq Require Import ZArith QArith.
From mathcomp Require Import all_ssreflect all_algebra.
From mathcomp Require Import ssrZ.
From ExactQP Require Import Definitions Checker Steps.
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

Definition lq_of (F : form) : lq R (size (fB F)) (size (fq F)) :=
  LQ (matrix_of (fA F)) (fun j => - vector (fq F) j) (matrix_of (fB F)) (vector (fb F))
     (fun i => is_equality F i).

Definition stands_for n (v : seq Q) (u : vec R n) := size v = n /\ forall j : 'I_n, number (at_ v j) = u j.
Definition rows_in m (W : seq nat) := [set i : 'I_m | nat_of_ord i \in W].

Definition represents F (s : stage) (S : state R (size (fB F)) (size (fq F))) :=
  match s, S with
  | AtPair x y W, Pair u v V => [/\ stands_for x u, stands_for y v & rows_in _ W = V]
  | AtTriple x y W p e, Triple u v V q flip =>
      [/\ stands_for x u, stands_for y v, rows_in _ W = V, p = q :> nat & e = flip]
  | AtRefutation, Refuted _ => True
  | _, _ => False
  end.

(* Each move is a step of the method to the state that it names, and the last state is final. *)
Fixpoint follows gcd F s (S : state R (size (fB F)) (size (fq F))) moves : Prop :=
  if moves is move :: rest then
    let s' := next gcd F s move in
    exists S', [/\ step (lq_of F) S S', represents s' S' & follows gcd s' S' rest]
  else finished (lq_of F) S.
End Meaning.
