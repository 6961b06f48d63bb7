(* The executable checker, on sparse rational data. Extract.v turns it into OCaml. *)
From Coq Require Import ZArith QArith.
From mathcomp Require Import all_ssreflect.
Set Implicit Arguments.
Unset Strict Implicit.
Unset Printing Implicit Defensive.
Close Scope Q_scope.

(* Entries with the same index add up. They may come in any order, but ascending is fastest. *)
Definition sparse := seq (N * Q).

Record data := Data {
  dP : seq sparse; dq : seq Q; dr : Q; dC : seq sparse;
  dlo : seq (option Q); dup : seq (option Q); dlb : seq (option Q); dub : seq (option Q) }.

(* P is Σ d vvᵀ plus a rest that is dominant under the weights. A weight of 0 needs a null vector. *)
Record witness := Witness { squares : seq (Q * sparse); weights : seq Q; nulls : seq (seq Q) }.

Inductive claim :=
| IsOptimal (x : seq Q) (value : Q) (y w : seq Q) (convexity : witness)
| IsInfeasible (y w : seq Q)
| IsUnbounded (x d : seq Q)
| IsNonconvex (d : seq Q).

Section Check.
(* It only keeps the denominators short. The proofs hold whatever it returns. *)
Variable gcd : Z -> Z -> Z.

Definition zero := Qmake 0 1.
Definition is_zero (a : Q) := Z.eqb (Qnum a) 0.
Definition le (a b : Q) := Z.leb (Qnum a * Zpos (Qden b)) (Qnum b * Zpos (Qden a)).
Definition lt a b := ~~ le b a.
Definition eq a b := le a b && le b a.
Definition abs a := if le zero a then a else Qopp a.
Definition mul a b := if is_zero a || is_zero b then zero else Qmult a b.
Definition add a b :=
  if is_zero a then b else if is_zero b then a else
  let da := Zpos (Qden a) in let db := Zpos (Qden b) in
  if Z.eqb da db then Qmake (Qnum a + Qnum b) (Qden a) else
  let g := gcd da db in let ka := Z.div db g in let kb := Z.div da g in
  if ka is Zpos k then
    if Z.eqb (da * ka) (db * kb) then Qmake (Qnum a * ka + Qnum b * kb) (Qden a * k) else Qplus a b
  else Qplus a b.

Definition sum T (F : T -> Q) (s : seq T) := foldr (fun e total => add (F e) total) zero s.
Definition every n (holds : nat -> bool) := all holds (iota 0 n).
Definition at_ (v : seq Q) i := nth zero v i.
Definition row (M : seq sparse) i := nth [::] M i.
Definition limit (v : seq (option Q)) i := nth None v i.

Fixpoint get (v : sparse) (j : N) :=
  if v is (k, a) :: rest then if N.eqb k j then add a (get rest j) else get rest j else zero.
Definition entry v j := get v (N.of_nat j).
Definition sparse_dot (v : sparse) (x : seq Q) := sum (fun e => mul e.2 (at_ x (N.to_nat e.1))) v.
Definition inner n (u v : nat -> Q) := sum (fun j => mul (u j) (v j)) (iota 0 n).

(* c u + v *)
Fixpoint axpy c (u : sparse) : sparse -> sparse :=
  if u is (i, a) :: u' then
    fix loop v :=
      if v is (j, b) :: v' then
        if N.eqb i j then (i, add (mul c a) b) :: axpy c u' v'
        else if N.ltb i j then (i, mul c a) :: axpy c u' v else (j, b) :: loop v'
      else (i, mul c a) :: axpy c u' [::]
  else id.

(* Mᵀy *)
Fixpoint combine (y : seq Q) (M : seq sparse) : sparse :=
  match y, M with
  | c :: y', v :: M' => if is_zero c then combine y' M' else axpy c v (combine y' M')
  | _, _ => [::]
  end.

Definition symmetric_ok n (M : seq sparse) :=
  let rows := [seq (N.of_nat i, row M i) | i <- iota 0 n] in
  all (fun s => all (fun t => eq (get s.2 t.1) (get t.2 s.1)) rows) rows.

Definition rest (M : seq sparse) (terms : seq (Q * sparse)) i :=
  let k := N.of_nat i in
  let taken := combine [seq mul t.1 (get t.2 k) | t <- terms] [seq t.2 | t <- terms] in
  axpy (Qmake (-1) 1) taken (row M i).

Definition dominant_ok (v : sparse) u i :=
  le (sparse_dot [seq (e.1, abs e.2) | e <- v] u) (mul (mul (Qmake 2 1) (entry v i)) (at_ u i)).

Definition null_ok n M (u v : seq Q) t :=
  [&& size v == n, all (fun e => is_zero e.2) (combine v M), ~~ is_zero (at_ v t)
    & every n (fun s => [|| ~~ is_zero (at_ u s), s == t | is_zero (at_ v s)])].

Definition convex_ok n M (proof : witness) :=
  let u := weights proof in
  [&& size u == n, all (fun t => le zero t.1) (squares proof), every n (fun j => le zero (at_ u j))
    & every n (fun i => if is_zero (at_ u i) then null_ok n M u (nth [::] (nulls proof) i) i
                        else dominant_ok (rest M (squares proof) i) u i)].

Definition within_ok lower upper v :=
  (if lower is Some l then le l v else true) && (if upper is Some u then le v u else true).
Definition side (lower upper : option Q) dual :=
  if lt zero dual then upper else if lt dual zero then lower else Some zero.
Definition tight_ok lower upper dual v :=
  is_zero dual || (if side lower upper dual is Some l then eq l v else false).
Definition crossed_ok (lower upper : option Q) :=
  if (lower, upper) is (Some l, Some u) then lt u l else false.
Definition stays_ok (lower upper : option Q) rate :=
  (lower ==> le zero rate) && (upper ==> le rate zero).

Variable D : data.
Definition rows_of := size (dC D).
Definition variables_of := size (dq D).
Notation m := rows_of.
Notation n := variables_of.

Definition on_rows (holds : option Q -> option Q -> nat -> bool) :=
  every m (fun i => holds (limit (dlo D) i) (limit (dup D) i) i).
Definition on_bounds (holds : option Q -> option Q -> nat -> bool) :=
  every n (fun j => holds (limit (dlb D) j) (limit (dub D) j) j).
Definition product M x i := sparse_dot (row M i) x.
Definition row_limit y i := odflt zero (side (limit (dlo D) i) (limit (dup D) i) (at_ y i)).
Definition bound_limit w j := odflt zero (side (limit (dlb D) j) (limit (dub D) j) (at_ w j)).

Definition feasible_ok x :=
  on_rows (fun l u i => within_ok l u (product (dC D) x i)) &&
  on_bounds (fun l u j => within_ok l u (at_ x j)).

Definition objective_at x :=
  add (add (mul (inner n (at_ x) (product (dP D) x)) (Qmake 1 2)) (inner n (at_ (dq D)) (at_ x))) (dr D).

Definition optimal_ok x value y w convexity :=
  let Cy := combine y (dC D) in
  [&& size x == n, size y == m, feasible_ok x,
      on_rows (fun l u i => tight_ok l u (at_ y i) (product (dC D) x i)),
      on_bounds (fun l u j => tight_ok l u (at_ w j) (at_ x j)),
      every n (fun j =>
        is_zero (add (add (add (product (dP D) x j) (at_ (dq D) j)) (entry Cy j)) (at_ w j))),
      eq (objective_at x) value & convex_ok n (dP D) convexity].

Definition infeasible_ok y w :=
  let Cy := combine y (dC D) in
  [|| ~~ on_rows (fun l u _ => ~~ crossed_ok l u), ~~ on_bounds (fun l u _ => ~~ crossed_ok l u)
    | [&& size y == m, on_rows (fun l u i => side l u (at_ y i)),
          on_bounds (fun l u j => side l u (at_ w j)),
          every n (fun j => is_zero (add (entry Cy j) (at_ w j)))
        & lt (add (inner m (at_ y) (row_limit y)) (inner n (at_ w) (bound_limit w))) zero]].

Definition unbounded_ok x d :=
  [&& size x == n, size d == n, feasible_ok x, every n (fun j => is_zero (product (dP D) d j)),
      lt (inner n (at_ (dq D)) (at_ d)) zero,
      on_rows (fun l u i => stays_ok l u (product (dC D) d i))
    & on_bounds (fun l u j => stays_ok l u (at_ d j))].

Definition nonconvex_ok d := (size d == n) && lt (inner n (at_ d) (product (dP D) d)) zero.

Definition check (c : claim) :=
  symmetric_ok n (dP D) &&
  match c with
  | IsOptimal x value y w convexity => optimal_ok x value y w convexity
  | IsInfeasible y w => infeasible_ok y w
  | IsUnbounded x d => unbounded_ok x d
  | IsNonconvex d => nonconvex_ok d
  end.
End Check.
