(* What the executable checker accepts meets the conditions of a certificate. *)
From Coq Require Import ZArith QArith.
From mathcomp Require Import all_ssreflect all_algebra.
From mathcomp Require Import ssrZ zify ring.
From ExactQP Require Import Definitions Algebra Certificates Checker Meaning.
Close Scope Q_scope.
Set Implicit Arguments.
Unset Strict Implicit.
Unset Printing Implicit Defensive.
Import Order.TTheory GRing.Theory Num.Theory.
Local Open Scope ring_scope.

Section Refinement.
Variables (R : realFieldType) (gcd : Z -> Z -> Z).
Notation integer := (integer R).
Notation number := (number R).
Notation coefficient := (coefficient R).

Lemma integerD a b : integer (Z.add a b) = integer a + integer b.
Proof. by rewrite /Meaning.integer -intrD; congr (_%:~R); lia. Qed.
Lemma integerM a b : integer (Z.mul a b) = integer a * integer b.
Proof. by rewrite /Meaning.integer -intrM; congr (_%:~R); lia. Qed.
Lemma integerN a : integer (Z.opp a) = - integer a.
Proof. by rewrite /Meaning.integer -mulrNz; congr (_%:~R); lia. Qed.
Lemma integerP a b : integer (Zpos (Pos.mul a b)) = integer (Zpos a) * integer (Zpos b).
Proof. exact: (integerM (Zpos a) (Zpos b)). Qed.
Lemma positive_gt0 p : 0 < integer (Zpos p).
Proof. by rewrite ltr0z; lia. Qed.
Lemma positive_neq0 p : integer (Zpos p) != 0.
Proof. by rewrite gt_eqF ?positive_gt0. Qed.

Lemma zeroE : number zero = 0. Proof. exact: mul0r. Qed.
Lemma wholeE z : number (Qmake z 1) = integer z. Proof. exact: divr1. Qed.

Lemma is_zeroE a : is_zero a = (number a == 0).
Proof. by rewrite mulf_eq0 invr_eq0 (negbTE (positive_neq0 _)) orbF intr_eq0 /is_zero; lia. Qed.

Lemma leE a b : le a b = (number a <= number b).
Proof.
rewrite ler_pdivr_mulr ?positive_gt0 // mulrAC ler_pdivl_mulr ?positive_gt0 // -!integerM ler_int.
by rewrite /le; move: (Z.mul _ _) (Z.mul _ _) => s t; lia.
Qed.
Lemma ltE a b : lt a b = (number a < number b). Proof. by rewrite /lt leE ltNge. Qed.
Lemma eqE a b : eq a b = (number a == number b). Proof. by rewrite /eq !leE eq_le. Qed.

Lemma absE a : number (abs a) = `|number a|.
Proof. by rewrite /abs leE zeroE; case: ger0P => // _; rewrite /Meaning.number integerN mulNr. Qed.

Lemma mulE a b : number (mul a b) = number a * number b.
Proof.
rewrite /mul !is_zeroE -mulf_eq0; case: eqP => [->|_]; first exact: zeroE.
by rewrite /Meaning.number /= integerM integerP mulf_div.
Qed.

Lemma addE a b : number (add gcd a b) = number a + number b.
Proof.
have plain : number (Qplus a b) = number a + number b.
  by rewrite /Meaning.number addf_div ?positive_neq0 // -!integerM -integerD.
rewrite /add !is_zeroE; case: eqP => [->|_]; first by rewrite add0r.
case: eqP => [->|_]; first by rewrite addr0.
case: Z.eqb_spec => [e|_]; first by rewrite /Meaning.number /= integerD -e mulrDl.
case: (Z.div (Zpos (Qden b)) _) => // k; move: (Z.div _ _) => l.
case: Z.eqb_spec => // /(congr1 integer); rewrite !integerM => e.
have l0 : integer l != 0.
  by apply: contraTneq (mulf_neq0 (positive_neq0 (Qden a)) (positive_neq0 k)) => z; rewrite e z mulr0 eqxx.
rewrite /Meaning.number [Qnum _]/= [Qden _]/= integerD !integerM integerP mulrDl {2}e.
by rewrite -!mulf_div !divff ?positive_neq0 // !mulr1.
Qed.

Lemma sumE T (F : T -> Q) s : number (sum gcd F s) = \sum_(e <- s) number (F e).
Proof. by elim: s => [|e s IH]; rewrite ?big_nil ?zeroE // big_cons -IH -addE. Qed.

Lemma everyP n holds : reflect (forall i : 'I_n, holds (nat_of_ord i) = true) (every n holds).
Proof.
apply: (iffP allP) => [all i|all i]; first by apply: all; rewrite mem_iota /= add0n.
by rewrite mem_iota /= add0n => small; apply: (all (Ordinal small)).
Qed.

Lemma innerE n u v :
  number (inner gcd n u v) = dot (fun j : 'I_n => number (u j)) (fun j => number (v j)).
Proof.
rewrite sumE -{1}[n]subn0 -/(index_iota 0 n) big_mkord.
by apply: eq_bigr => j _; rewrite mulE.
Qed.

Lemma coefficient0 j : coefficient [::] j = 0. Proof. exact: big_nil. Qed.
Lemma coefficientS k a v j :
  coefficient ((k, a) :: v) j = (N.to_nat k == j)%:R * number a + coefficient v j.
Proof. by rewrite /Meaning.coefficient big_cons /=; case: eqP; rewrite ?mul1r ?mul0r ?add0r. Qed.

Lemma getE v j : number (get gcd v (N.of_nat j)) = coefficient v j.
Proof.
elim: v => [|[k a] v IH] /=; first by rewrite coefficient0 zeroE.
rewrite coefficientS (_ : N.eqb k _ = (N.to_nat k == j)); last by lia.
by case: eqP => _; rewrite ?addE IH ?mul1r ?mul0r ?add0r.
Qed.

Lemma sparse_dotE n v x : size x = n ->
  number (sparse_dot gcd v x) = \sum_(j < n) coefficient v j * number (at_ x j).
Proof.
move=> sx; rewrite sumE; elim: v => [|[k a] v IH].
  by rewrite big_nil big1 // => j _; rewrite coefficient0 mul0r.
rewrite big_cons IH mulE /=; under [RHS]eq_bigr do rewrite coefficientS mulrDl.
rewrite big_split /=; congr (_ + _); case: (ltnP (N.to_nat k) n) => [small|large].
  rewrite (bigD1 (Ordinal small)) //= eqxx mul1r big1 ?addr0 // => j.
  by rewrite eq_sym -val_eqE /= => /negbTE ->; rewrite !mul0r.
rewrite {1}/at_ nth_default ?sx // zeroE mulr0 big1 // => j _.
by rewrite gtn_eqF ?mul0r // (leq_trans _ large).
Qed.

Lemma axpyE c u v j :
  coefficient (axpy gcd c u v) j = number c * coefficient u j + coefficient v j.
Proof.
elim: u v => [|[i a] u IH] v; first by rewrite coefficient0 mulr0 add0r.
elim: v => [|[k b] v IHv]; first by rewrite /= !coefficientS IH mulE; ring.
rewrite /= in IHv *; case: N.eqb_spec => [->|_]; first by rewrite !coefficientS IH addE mulE; ring.
case: (N.ltb i k); first by rewrite coefficientS IH !coefficientS mulE; ring.
by rewrite coefficientS IHv !coefficientS; ring.
Qed.

Lemma combineE m y M j : size y = m ->
  coefficient (combine gcd y M) j = \sum_(i < m) number (at_ y i) * coefficient (Checker.row M i) j.
Proof.
move=> <-; elim: y M => [|c y IH] M; first by rewrite big_ord0 coefficient0.
case: M => [|v M].
  by rewrite coefficient0 big1 // => i _; rewrite /Checker.row nth_nil coefficient0 mulr0.
rewrite big_ord_recl /= is_zeroE; case: eqP => [c0|_]; last by rewrite axpyE IH.
by rewrite IH c0 mul0r add0r.
Qed.

Lemma productE m n M x (i : 'I_m) : size x = n ->
  number (product gcd M x i) = times (@matrix_of R m n M) (vector R x) i.
Proof. exact: sparse_dotE. Qed.

Lemma symmetric_sound n M : symmetric_ok gcd n M -> is_symmetric (@matrix_of R n n M).
Proof.
rewrite /symmetric_ok all_map => /everyP ok i j; move: (ok i) => /=; rewrite all_map => /everyP /(_ j).
by rewrite /= eqE !getE => /eqP.
Qed.

Definition square_sum (terms : seq (Q * sparse)) i j :=
  \sum_(t <- terms) number t.1 * coefficient t.2 i * coefficient t.2 j.

Lemma restE M terms i j :
  coefficient (rest gcd M terms i) j = coefficient (Checker.row M i) j - square_sum terms i j.
Proof.
rewrite /rest axpyE wholeE mulN1r addrC; congr (_ - _).
rewrite (combineE _ _ (size_map _ _)) /square_sum (big_nth (zero, [::])) big_mkord.
by apply: eq_bigr => k _; rewrite /at_ /Checker.row !(nth_map (zero, [::])) // mulE getE.
Qed.

Lemma squares_ge0 n terms (x : vec R n) :
  all (fun t => le zero t.1) terms -> 0 <= quad (fun i j : 'I_n => square_sum terms i j) x.
Proof.
rewrite quadE /square_sum; elim: terms => [_|t terms IH /andP [t0 /IH others]].
  by rewrite big1 // => i _; rewrite big1 // => j _; rewrite big_nil !mul0r.
under eq_bigr do (under eq_bigr do rewrite big_cons !mulrDl; rewrite big_split /=).
rewrite big_split /= addr_ge0 //; rewrite leE zeroE in t0.
rewrite (_ : \sum_i _ = number t.1 * (\sum_(j < n) coefficient t.2 j * x j) ^+ 2).
  exact: mulr_ge0 (sqr_ge0 _).
move: (number t.1) (coefficient t.2) => d v.
rewrite expr2 big_distrlr mulr_sumr; apply: eq_bigr => i _; rewrite mulr_sumr.
by apply: eq_bigr => j _ /=; ring.
Qed.

Lemma abs_bound v j : `|coefficient v j| <= coefficient [seq (e.1, abs e.2) | e <- v] j.
Proof.
rewrite /Meaning.coefficient big_map /=; apply: le_trans (ler_norm_sum _ _ _) _.
by apply: ler_sum => e _; rewrite absE.
Qed.

Lemma all_zero (v : sparse) j : all (fun e => is_zero e.2) v -> coefficient v j = 0.
Proof.
elim: v => [|[k a] v IH] /=; first by rewrite coefficient0.
by rewrite coefficientS is_zeroE => /andP [/eqP -> /IH ->]; rewrite mulr0 addr0.
Qed.

Lemma convex_sound n M proof :
  is_symmetric (@matrix_of R n n M) -> convex_ok gcd n M proof -> semidefinite (@matrix_of R n n M).
Proof.
move=> sym /and4P [/eqP su d0 /everyP u0 /everyP each].
have {}u0 (j : 'I_n) : 0 <= vector R (weights proof) j by rewrite -zeroE -leE u0.
apply: (cleared_semi (u := vector R (weights proof)) sym) => [t ut|x out].
  move: (each t); rewrite is_zeroE [number _]ut eqxx => /and4P [/eqP sv image vt /everyP others].
  exists (vector R (nth [::] (nulls proof) t)); split; last 2 first.
  - by rewrite -is_zeroE.
  - move=> s us st; move: (others s); rewrite !is_zeroE [number _]us eqxx val_eqE (negbTE st).
    by move/eqP.
  - by move=> j; rewrite -ttimes_sym // -(all_zero j image) (combineE _ _ sv).
pose N (i j : 'I_n) := coefficient (rest gcd M (squares proof) i) j.
have -> : quad (matrix_of R M) x = quad N x + quad (fun i j : 'I_n => square_sum (squares proof) i j) x.
  rewrite !quadE -big_split; apply: eq_bigr => i _ /=; rewrite -big_split; apply: eq_bigr => j _ /=.
  by rewrite /N restE /matrix_of; ring.
rewrite addr_ge0 ?squares_ge0 //; apply: (weighted_semi _ u0 _ out) => [i j|i ui].
  by rewrite /N !restE; congr (_ - _); [apply: sym | apply: eq_bigr => t _; rewrite mulrAC].
move: (each i); rewrite is_zeroE (negbTE ui) /dominant_ok leE !mulE wholeE getE (sparse_dotE _ su).
by apply: le_trans; apply: ler_sum => j _; apply: (ler_wpmul2r (u0 j)); apply: abs_bound.
Qed.

Lemma withinE l u v : within_ok l u v = within (omap number l) (omap number u) (number v).
Proof. by case: l u => [l|] [u|]; rewrite /within_ok /within /= ?leE. Qed.

Lemma sideE l u d : limit_of (omap number l) (omap number u) (number d) = omap number (side l u d).
Proof. by rewrite /side /limit_of !ltE zeroE; do 2!case: ifP => //; rewrite /= zeroE. Qed.

Lemma tight_sound l u d v : tight_ok l u d v -> tight (omap number l) (omap number u) (number d) (number v).
Proof.
rewrite /tight_ok is_zeroE => /orP [/eqP|ok]; [by left | right].
by rewrite sideE; case: side ok => //= s; rewrite eqE => /eqP ->.
Qed.

Lemma crossedE l u : crossed_ok l u = crossed (omap number l) (omap number u).
Proof. by case: l u => [l|] [u|] //; apply: ltE. Qed.

Lemma staysE l u d : stays_ok l u d = stays (omap number l) (omap number u) (number d).
Proof. by case: l u => [l|] [u|]; rewrite /stays_ok /stays /= ?leE ?zeroE. Qed.

Lemma some_fails n holds : ~~ every n (fun i => ~~ holds i) -> exists i : 'I_n, holds (nat_of_ord i).
Proof.
by case/allPn => i; rewrite mem_iota /= add0n negbK => small; exists (Ordinal small).
Qed.

Variable D : data.
Notation pb := (problem_of R D).
Notation n := (variables_of D).

Lemma feasible_sound x : size x = n -> feasible_ok gcd D x -> feasible pb (vector R x).
Proof.
move=> sx /andP [/everyP rows /everyP bounds]; split=> i.
  by rewrite -productE // -withinE rows.
by rewrite -withinE bounds.
Qed.

Lemma quadraticE x : size x = n ->
  number (inner gcd n (at_ x) (product gcd (dP D) x)) = quad (P pb) (vector R x).
Proof. by move=> sx; rewrite innerE; apply: eq_bigr => j _; rewrite (productE _ _ sx). Qed.

Lemma optimal_meets x value y w proof : is_symmetric (P pb) -> optimal_ok gcd D x value y w proof ->
  optimal_certificate pb (vector R x) (number value) (vector R y) (vector R w).
Proof.
move=> sym /and5P [/eqP sx /eqP sy fx /everyP ty /and4P [/everyP tw /everyP st val cvx]]; split.
- exact: feasible_sound.
- by move=> i; rewrite -productE //; apply/tight_sound/ty.
- by move=> j; apply/tight_sound/tw.
- by move=> j; move: (st j); rewrite is_zeroE !addE (productE _ _ sx) getE (combineE _ _ sy) => /eqP.
- move: val; rewrite eqE !addE mulE quadraticE // innerE => /eqP <-.
  by rewrite [number (Qmake 1 2)]div1r.
- exact: convex_sound sym cvx.
Qed.

Lemma infeasible_meets y w : infeasible_ok gcd D y w -> infeasible_certificate pb.
Proof.
case/or3P => [/some_fails [i]|/some_fails [j]|].
- by rewrite crossedE; apply: (@CrossedRow _ _ _ pb).
- by rewrite crossedE; apply: (@CrossedBound _ _ _ pb).
case/and5P => /eqP sy /everyP ly /everyP lw /everyP cancels; rewrite ltE addE !innerE zeroE.
apply: Farkas => [i|j|j].
- by rewrite sideE /row_limit; case: side (ly i).
- by rewrite sideE /bound_limit; case: side (lw j).
- by move: (cancels j); rewrite is_zeroE addE getE (combineE _ _ sy) => /eqP.
Qed.

Lemma unbounded_meets x d : unbounded_ok gcd D x d -> unbounded_certificate pb (vector R x) (vector R d).
Proof.
case/and5P => /eqP sx /eqP sd fx /everyP flat /and3P [descent /everyP rows /everyP bounds]; split.
- exact: feasible_sound.
- by move=> j; apply/eqP; rewrite -productE // -is_zeroE flat.
- by move: descent; rewrite ltE innerE zeroE.
- by move=> i; rewrite -productE // -staysE rows.
- by move=> j; rewrite -staysE bounds.
Qed.

Lemma nonconvex_meets d : nonconvex_ok gcd D d -> nonconvex_certificate pb (vector R d).
Proof. by case/andP => /eqP sd; rewrite ltE quadraticE // zeroE. Qed.

Lemma check_sound c : check gcd D c -> holds R D c.
Proof.
case/andP => /symmetric_sound sym; case: c => [x value y w proof|y w|x d|d] ok.
- exact: (optimal_sound (pb := pb) sym (optimal_meets sym ok)).
- exact: infeasible_sound (infeasible_meets ok).
- exact: (unbounded_sound (pb := pb) sym (unbounded_meets ok)).
- exact: (nonconvex_sound (pb := pb) sym (nonconvex_meets ok)).
Qed.
End Refinement.
