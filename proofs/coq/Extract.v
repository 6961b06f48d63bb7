(* The checker as OCaml, on Zarith's integers. *)
From Coq Require Import Extraction ExtrOcamlBasic ExtrOcamlZBigInt.
From ExactQP Require Import Checker.

Extraction "proved.ml" check.
