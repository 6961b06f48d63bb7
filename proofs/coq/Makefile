# Builds the proofs and qpcheck, and prints what each theorem assumes. It fails if that is anything.
COQC = coqc -w -ambiguous-paths,-notation-overridden,-redundant-canonical-projection,-extraction-opaque-accessed -noglob -Q . ExactQP

.PHONY: all assumptions clean
.DELETE_ON_ERROR:
all: assumptions Examples.vo qpcheck

%.vo: %.v
	$(COQC) $<

Algebra.vo: Definitions.vo
Certificates.vo Method.vo: Algebra.vo
Meaning.vo: Definitions.vo Checker.vo
Refinement.vo: Certificates.vo Meaning.vo
Theorems.vo: Refinement.vo Method.vo
Examples.vo: Theorems.vo
Extract.vo: Checker.vo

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
