(* Every notion that Theorems.v speaks of, over any ordered field. There is no proof here. *)
From mathcomp Require Import all_ssreflect all_algebra.
Set Implicit Arguments.
Unset Strict Implicit.
Unset Printing Implicit Defensive.
Local Open Scope ring_scope.

Section Algebra.
Variable R : realFieldType.
Definition vec n := 'I_n -> R.
Definition mat m n := 'I_m -> vec n.

Definition dot n (u v : vec n) : R := \sum_j u j * v j.
Definition times m n (M : mat m n) (x : vec n) : vec m := fun i => dot (M i) x.  (* Mx *)
Definition ttimes m n (M : mat m n) (y : vec m) : vec n := fun j => \sum_i y i * M i j.  (* Mᵀy *)
Definition line n (x : vec n) (t : R) (d : vec n) : vec n := fun j => x j + t * d j.  (* x + td *)
Definition quad n (M : mat n n) (x : vec n) : R := dot x (times M x).  (* xᵀMx *)

Definition is_symmetric n (M : mat n n) := forall i j, M i j = M j i.
Definition semidefinite n (M : mat n n) := forall x, 0 <= quad M x.
Definition definite n (M : mat n n) := forall x j, x j != 0 -> 0 < quad M x.
End Algebra.

(* Problems and certificates, as in docs/formats.md. None is an infinite limit. *)
Section Problems.
Variables (R : realFieldType) (m n : nat).
Record problem := Problem {
  P : mat R n n; q : vec R n; r : R; C : mat R m n;
  lo : 'I_m -> option R; up : 'I_m -> option R; lb : 'I_n -> option R; ub : 'I_n -> option R }.
Variable pb : problem.

Definition objective x := quad (P pb) x / 2%:R + dot (q pb) x + r pb.
Definition within (lower upper : option R) v :=
  (if lower is Some l then l <= v else true) && (if upper is Some u then v <= u else true).
Definition feasible x :=
  (forall i, within (lo pb i) (up pb i) (times (C pb) x i)) /\
  (forall j, within (lb pb j) (ub pb j) (x j)).

(* What each status means. *)
Definition Optimal x value :=
  [/\ feasible x, objective x = value & forall u, feasible u -> value <= objective u].
Definition Infeasible := forall x, ~ feasible x.
Definition Unbounded := forall bound, exists2 x, feasible x & objective x < bound.
Definition Nonconvex := exists x d,
  (objective (line x 1 d) + objective (line x (-1) d)) / 2%:R < objective x.

(* What each certificate must meet. A positive dual belongs to the upper limit. *)
Definition limit_of (lower upper : option R) (dual : R) :=
  if 0 < dual then upper else if dual < 0 then lower else Some 0.
Definition tight lower upper dual v := dual = 0 \/ limit_of lower upper dual = Some v.
Definition crossed (lower upper : option R) :=
  if (lower, upper) is (Some l, Some u) then u < l else false.
Definition stays (lower upper : option R) (rate : R) :=
  (lower ==> (0 <= rate)) && (upper ==> (rate <= 0)).

Record optimal_certificate x value (y : vec R m) (w : vec R n) : Prop := {
  _ : feasible x;
  _ : forall i, tight (lo pb i) (up pb i) (y i) (times (C pb) x i);
  _ : forall j, tight (lb pb j) (ub pb j) (w j) (x j);
  _ : forall j, times (P pb) x j + q pb j + ttimes (C pb) y j + w j = 0;
  _ : objective x = value;
  _ : semidefinite (P pb) }.

Inductive infeasible_certificate : Prop :=
| CrossedRow i of crossed (lo pb i) (up pb i)
| CrossedBound j of crossed (lb pb j) (ub pb j)
| Farkas (y l : vec R m) (w k : vec R n) of
    (forall i, limit_of (lo pb i) (up pb i) (y i) = Some (l i))
  & (forall j, limit_of (lb pb j) (ub pb j) (w j) = Some (k j))
  & (forall j, ttimes (C pb) y j + w j = 0)
  & dot y l + dot w k < 0.

Record unbounded_certificate x d : Prop := {
  _ : feasible x;
  _ : forall j, times (P pb) d j = 0;
  _ : dot (q pb) d < 0;
  _ : forall i, stays (lo pb i) (up pb i) (times (C pb) d i);
  _ : forall j, stays (lb pb j) (ub pb j) (d j) }.

Definition nonconvex_certificate d := quad (P pb) d < 0.
End Problems.

(* The method, as in docs/method.md: minimise f subject to g ≥ 0, or g = 0 for an equality. *)
Section Method.
Variables (R : realFieldType) (m n : nat).
Record lq := LQ { A : mat R n n; a : vec R n; B : mat R m n; b : vec R m; equality : 'I_m -> bool }.
Variable L : lq.
Implicit Types (W : {set 'I_m}) (x z : vec R n) (y r : vec R m) (p : 'I_m) (e : bool).

Definition f x := quad (A L) x / 2%:R - dot (a L) x.
Definition g p x := dot (B L p) x + b L p.
Definition strictly_convex := is_symmetric (A L) /\ definite (A L).
Definition meets p x := if equality L p then g p x == 0 else 0 <= g p x.
Definition minimiser x := (forall p, meets p x) /\ forall u, (forall p, meets p u) -> f x <= f u.
(* The multiplier of an equality is free. *)
Definition signed y := forall i, ~~ equality L i -> 0 <= y i.
Definition farkas_weights y := [/\ signed y, forall j, ttimes (B L) y j = 0 & dot y (b L) < 0].

(* An equality with g > 0 enters negated, and then e is true. Its step lengths t are negative, so
   that z and r need no sign. The page's t is sign e * t. *)
Definition sign e : R := if e then -1 else 1.
Definition violated p e x := (e ==> equality L p) && (sign e * g p x < 0).

(* W is the working set 𝓑. A vector y or r has an entry for every row, so that y p is yᵖ. *)
Definition zero_outside W y := forall i, i \notin W -> y i = 0.
Definition independent W :=
  forall y, zero_outside W y -> (forall j, ttimes (B L) y j = 0) -> forall i, y i = 0.
Definition all_tight W x := forall i, i \in W -> g i x = 0.
Definition stationary x y := forall j, times (A L) x j - a L j = ttimes (B L) y j.
Definition multipliers W x y := [/\ zero_outside W y, stationary x y & signed y].

Definition S_pair x y W := [/\ independent W, all_tight W x & multipliers W x y].
Definition V_triple x y W p e :=
  [/\ independent (p |: W), all_tight W x, violated p e x, 0 <= sign e * y p
    & multipliers (p |: W) x y].

Definition directions W p z r :=
  [/\ zero_outside W r,
      forall j, times (A L) z j + ttimes (B L) r j = B L p j
    & forall i, i \in W -> dot (B L i) z = 0].
(* The multipliers change at the rate 1 for row p, and −r for the others. *)
Definition rates p r : vec R m := fun i => (i == p)%:R - r i.
Definition blocks e r i := ~~ equality L i && (0 < sign e * r i).
Definition at_most_t1 y e r t := forall i, blocks e r i -> sign e * t <= sign e * (y i / r i).
Definition t2 x p z := - g p x / dot (B L p) z.

Inductive state := Pair x y W | Triple x y W p e | Refuted y.

(* From an S-pair any violated row may be chosen. A V-triple stays with its own. *)
Inductive aims : state -> vec R n -> vec R m -> {set 'I_m} -> 'I_m -> bool -> Prop :=
| Choose x y W p e of violated p e x : aims (Pair x y W) x y W p e
| Continue x y W p e : aims (Triple x y W p e) x y W p e.

Definition idle y W j := [/\ j \in W, ~~ equality L j & y j = 0].

(* Remove is a drop if bᵖz > 0, and an exchange if it is 0. Any row j that attains t₁ may leave. *)
Inductive step : state -> state -> Prop :=
| Add s x y W p e z r t of
    aims s x y W p e & directions W p z r & dot (B L p) z != 0 & t = t2 x p z & at_most_t1 y e r t
  : step s (Pair (line x t z) (line y t (rates p r)) (p |: W))
| Remove s x y W p e z r j t of
    aims s x y W p e & directions W p z r & blocks e r j & t = y j / r j & at_most_t1 y e r t
  & dot (B L p) z = 0 \/ sign e * t < sign e * t2 x p z
  : step s (Triple (line x t z) (line y t (rates p r)) (W :\ j) p e)
| Refute s x y W p e z r of
    aims s x y W p e & directions W p z r & dot (B L p) z = 0 & (forall i, ~~ blocks e r i)
  : step s (Refuted (line (fun=> 0) (sign e) (rates p r)))
| PurgePair x y W j of idle y W j : step (Pair x y W) (Pair x y (W :\ j))
| PurgeTriple x y W p e j of idle y W j : step (Triple x y W p e) (Triple x y (W :\ j) p e).

(* A warm start minimises f on the rows of W, and sheds those whose multipliers are negative. *)
Definition least_on W x y := [/\ all_tight W x, zero_outside W y & stationary x y].
Definition kept W y := [set i in W | equality L i || (0 <= y i)].
Inductive starts : {set 'I_m} -> state -> Prop :=
| Settle W x y of least_on W x y & kept W y = W : starts W (Pair x y W)
| Shed W x y s of least_on W x y & kept W y \proper W & starts (kept W y) s : starts W s.

Definition valid s :=
  match s with
  | Pair x y W => S_pair x y W
  | Triple x y W p e => V_triple x y W p e
  | Refuted y => farkas_weights y
  end.

Definition value s := if s is (Pair x _ _ | Triple x _ _ _ _) then f x else 0.
Definition working_set s := if s is (Pair _ _ W | Triple _ _ W _ _) then W else set0.

Inductive run : state -> state -> Prop :=
| Rest s : run s s
| Go s s' s'' of step s s' & run s' s'' : run s s''.

(* No endless run sets out from s. *)
Definition finite_from s := Acc (fun next now => step now next) s.
(* The method stops where no row is violated, or where it has Farkas weights. *)
Definition finished s :=
  match s with Pair x _ _ => forall p, meets p x | Triple _ _ _ _ _ => False | Refuted _ => True end.
Definition solved s :=
  match s with
  | Pair x _ _ => minimiser x
  | Triple _ _ _ _ _ => False
  | Refuted y => farkas_weights y /\ forall u, ~ forall p, meets p u
  end.
End Method.
