(* What the executable test of a run accepts is a run of the method. *)
From Coq Require Import ZArith QArith.
From mathcomp Require Import all_ssreflect all_algebra.
From mathcomp Require Import ssrZ zify ring.
From ExactQP Require Import Definitions Algebra Method Checker Steps Meaning Refinement.
Close Scope Q_scope.
Set Implicit Arguments.
Unset Strict Implicit.
Unset Printing Implicit Defensive.
Import Order.TTheory GRing.Theory Num.Theory.
Local Open Scope ring_scope.

Section Sound.
Variables (R : realFieldType) (gcd : Z -> Z -> Z) (F : form).
Notation m := (size (fB F)).
Notation n := (size (fq F)).
Notation L := (lq_of R F).
Notation number := (number R).
Notation vector := (vector R).
Notation rows := (@rows_in m).
Notation represents := (@represents R F).
Let is_zeroE := is_zeroE R.
Let leE := leE R.
Let ltE := ltE R.
Let eqE := eqE R.

Lemma minusE a : number (minus a) = - number a.
Proof. by rewrite mulE wholeE mulN1r. Qed.

Lemma orientedE e a : number (oriented e a) = sign R e * number a.
Proof. by case: e; rewrite /= ?minusE ?mulN1r ?mul1r. Qed.

Lemma reducedE a : number (reduced gcd a) = number a.
Proof. by rewrite /reduced; case: ifP => //; rewrite eqE => /eqP. Qed.

Lemma rateE (p i : 'I_m) r : number (rate gcd p r i) = rates p (vector r) i.
Proof. by rewrite addE minusE val_eqE /rates; case: (i == p); rewrite ?wholeE ?zeroE. Qed.

Lemma moved_stands k v (u d' : vec R k) t d :
  stands_for v u -> (forall i : 'I_k, number (d (nat_of_ord i)) = d' i) ->
  stands_for (moved gcd k v t d) (line u (number t) d').
Proof.
move=> [_ same] rate; split=> [|i]; first exact: size_mkseq.
by rewrite /at_ nth_mkseq // reducedE addE mulE same rate.
Qed.

Lemma product_of k M x (u : vec R n) (i : 'I_k) :
  stands_for x u -> number (product gcd M x i) = times (@matrix_of R k n M) u i.
Proof.
by move=> [sx same]; rewrite (productE _ _ _ _ sx); apply: eq_bigr => j _; rewrite -same.
Qed.

Lemma itself k v : size v = k -> stands_for v (@Meaning.vector R k v).
Proof. by []. Qed.

Lemma slackE x u (i : 'I_m) : stands_for x u -> number (slack gcd F x i) = g L i u.
Proof. by move=> xu; rewrite addE (product_of _ _ xu). Qed.

Lemma rows_cons (p : 'I_m) W : rows (nat_of_ord p :: W) = p |: rows W.
Proof. by apply/setP => i; rewrite !inE val_eqE. Qed.

Lemma rows_without W (j : 'I_m) : rows (without W j) = rows W :\ j.
Proof. by apply/setP => i; rewrite !inE mem_filter val_eqE. Qed.

Lemma only_on_sound W y : only_on F W y -> size y = m /\ zero_outside (rows W) (vector y).
Proof.
case/andP => /eqP sy /everyP out; split=> // i; rewrite inE => /negbTE outside.
by move: (out i); rewrite outside is_zeroE => /eqP.
Qed.

Lemma zero_on_sound W v : zero_on F W v -> {in rows W, forall i : 'I_m, number (v (nat_of_ord i)) = 0}.
Proof. by move=> /everyP all i; rewrite inE => inside; move: (all i); rewrite inside is_zeroE => /eqP. Qed.

Lemma directions_sound W (p : 'I_m) z r : directions_ok gcd F W p z r ->
  size z = n /\ directions L (rows W) p (vector z) (vector r).
Proof.
case/and4P => /eqP sz /only_on_sound [sr out] /everyP balance /zero_on_sound flat.
split=> //; split=> // [j|i /flat]; last by rewrite (product_of _ _ (itself sz)).
by move: (balance j); rewrite eqE addE (product_of _ _ (itself sz)) !getE (combineE _ _ _ _ sr) => /eqP.
Qed.

Lemma blocksE e r (i : 'I_m) : blocks_ok F e r i = blocks L e (vector r) i.
Proof. by rewrite /blocks_ok ltE orientedE zeroE. Qed.

Lemma ratios_sound y v e r t :
  stands_for y v -> ratios_ok F y e r t -> at_most_t1 L v e (vector r) (number t).
Proof.
move=> [_ same] /everyP all i block; rewrite (ratio_bound _ _ block) -same.
by move: (all i); rewrite blocksE block leE mulE.
Qed.

Lemma outcome_sound S x u y v W (p : 'I_m) e z r t o :
  stands_for x u -> stands_for y v -> aims L S u v (rows W) p e ->
  directions_ok gcd F W p z r -> outcome_ok gcd F x y p e z r t o ->
  exists2 S', step L S S' & represents (next gcd F (AtPair x y W) (Moves p e z r t o)) S'.
Proof.
move=> xu yv aim /directions_sound [sz d].
have x' : stands_for (moved gcd n x t (at_ z)) (line u (number t) (vector z)) by apply: moved_stands.
have y' := moved_stands t yv (fun i => rateE p i r).
have curvature : number (product gcd (fB F) z p) = dot (B L p) (vector z).
  exact: product_of (itself sz).
case: o => [|j|]; rewrite /outcome_ok !is_zeroE ?ltE ?orientedE ?zeroE.
- rewrite addE mulE curvature (slackE _ xu) addrC addr_eq0 => /and3P [c /eqP full /(ratios_sound yv) t1].
  eexists; first by apply: (Add aim d c _ t1); rewrite /t2 -full mulfK.
  by rewrite /= rows_cons.
- rewrite addE !mulE curvature (slackE _ xu) => /and5P [small]; rewrite -[j]/(nat_of_ord (Ordinal small)).
  move: (Ordinal small) => {small}j0; rewrite blocksE eqE mulE => block /eqP ratio /(ratios_sound yv) t1 short.
  eexists; first apply: (Remove aim d block _ t1).
  + by rewrite -yv.2 -ratio mulfK // (blocking_neq0 block).
  + by case/orP: short => [/eqP|/andP [c ?]]; [left | right; rewrite before_t2].
  by rewrite /= rows_without.
rewrite curvature => /and3P [/eqP c _ /everyP none].
by eexists; first by apply: (Refute aim d c) => i; rewrite -blocksE none.
Qed.

Lemma idle_sound y v W (j : 'I_m) : stands_for y v ->
  [&& nat_of_ord j \in W, ~~ is_equality F j & is_zero (at_ y j)] -> idle L v (rows W) j.
Proof. by move=> [_ same] /and3P [inside ?]; rewrite is_zeroE same => /eqP; split; rewrite ?inE. Qed.

Lemma step_sound s S move : represents s S -> step_ok gcd F s move ->
  exists2 S', step L S S' & represents (next gcd F s move) S'.
Proof.
case: s S => [x y W|x y W aim negated|] [u v V|u v V q flip|v] //.
  case=> xu yv <-; case: move => [p e z r t o|j] /andP [small].
    rewrite -[p]/(nat_of_ord (Ordinal small)); move: (Ordinal small) => {small}q.
    rewrite ltE orientedE (slackE _ xu) zeroE => /and4P [flip below].
    by apply: (outcome_sound xu yv); apply/Choose/andP.
  move/(@idle_sound _ _ _ (Ordinal small) yv) => zero; eexists; first exact: PurgePair zero.
  by rewrite /= -rows_without.
case=> xu yv <- -> ->; case: move => [p e z r t o|j].
  by case/and4P => /eqP <- /eqP <-; apply: (outcome_sound xu yv); apply: Continue.
case/andP => small /(@idle_sound _ _ _ (Ordinal small) yv) zero.
by eexists; [apply: PurgeTriple zero | rewrite /= -rows_without].
Qed.

Lemma independent_sound given : independent_ok gcd F given -> independent L (rows (unzip1 given)).
Proof.
elim: given => [_ y out _ i|[p z] rest IH /andP [small]]; first by rewrite out // inE.
rewrite -[p]/(nat_of_ord (Ordinal small)); move: (Ordinal small) => {small}q.
case/and4P => /eqP /itself sz; rewrite is_zeroE (product_of _ _ sz) => c /zero_on_sound flat /IH free.
rewrite [unzip1 _]/= rows_cons; apply: (independent_add free _ c) => i /flat.
by rewrite (product_of _ _ sz).
Qed.

Lemma start_sound x y given : start_ok gcd F x y given ->
  let S := Pair (vector x) (vector y) (rows (unzip1 given)) in
  valid L S /\ represents (AtPair x y (unzip1 given)) S.
Proof.
case/and5P => /eqP /itself sx /independent_sound free /zero_on_sound tight /only_on_sound [sy out].
case/andP => /everyP st /everyP y0; split=> //; split=> // [i /tight|]; first by rewrite (slackE _ sx).
split=> // [j|i /negbTE unequal]; last by move: (y0 i); rewrite [is_equality _ _]unequal leE zeroE.
move: (st j); rewrite eqE addE (product_of _ _ sx) getE (combineE _ _ _ _ sy) => /eqP balance.
by rewrite [a _ _]/= opprK.
Qed.

Lemma steps_sound moves s S : represents s S -> steps_ok gcd F s moves -> follows gcd s S moves.
Proof.
elim: moves s S => [|move rest IH] s S same; last first.
  by case/andP => /(step_sound same) [S' one next] /(IH _ _ next) others; exists S'.
case: s S same => [x y W|x y W p e|] [u v V|u v V q flip|v] // [xu _ _] /everyP met i.
by move: (met i); rewrite is_zeroE leE zeroE (slackE _ xu).
Qed.
End Sound.
