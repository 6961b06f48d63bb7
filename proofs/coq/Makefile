# Builds the proofs and qpcheck, and prints what each theorem assumes. It fails if that is anything.
COQC = coqc -w -ambiguous-paths,-notation-overridden,-redundant-canonical-projection,-extraction-opaque-accessed,-extraction-reserved-identifier -noglob -Q . ExactQP

.PHONY: all assumptions clean
.DELETE_ON_ERROR:
all: assumptions Examples.vo qpcheck

%.vo: %.v
	$(COQC) $<

Algebra.vo: Definitions.vo
Certificates.vo Method.vo: Algebra.vo
Steps.vo: Checker.vo
Meaning.vo: Definitions.vo Steps.vo
Refinement.vo: Certificates.vo Meaning.vo
StepsSound.vo: Refinement.vo Method.vo
Theorems.vo: StepsSound.vo
Examples.vo: Theorems.vo
Extract.vo: Steps.vo

assumptions.txt: Assumptions.v Theorems.vo
	$(COQC) $< > $@

assumptions: assumptions.txt
	@paste -d ' ' - - < $<
	@test $$(grep -c '^Closed under the global context' $<) = $$(grep -c '^Theorem' Theorems.v)
	@! grep -nwE 'Admitted|admit|Axiom|Parameter|Conjecture' *.v

qpcheck: qpcheck.ml Extract.vo
	ocamlfind ocamlopt -w -a -package zarith -linkpkg proved.mli proved.ml qpcheck.ml -o $@

clean:
	rm -f $$(cat .gitignore)
