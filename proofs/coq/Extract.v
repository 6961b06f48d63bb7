(* The checker as OCaml, on Zarith's integers. *)
From Coq Require Import Extraction ExtrOcamlBasic ExtrOcamlZBigInt.
From ExactQP Require Import Checker Steps.

Extraction "proved.ml" check form_of run_ok.
