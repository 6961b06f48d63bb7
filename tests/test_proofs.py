import subprocess
import sys
from pathlib import Path

import pytest
import sympy

from exactqp._methods.dual.invariants import LEMMAS
from proofs import STATEMENTS, exhaustive, identities, model, signs
from proofs.__main__ import main
from proofs.rewriting import proves
from proofs.statement import Kind, Refuted, Statement, with_controls


@pytest.mark.slow
def test_the_proofs_check():
    root = Path(__file__).parents[1]
    done = subprocess.run(
        [sys.executable, "-m", "proofs"], cwd=root, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.count("negative controls rejected") == sum(
        s.kind == Kind.SYMBOLIC for s in STATEMENTS
    )
    assert done.stdout.count("refuted as expected") == 10


def test_each_invariant_rests_on_a_proof():
    proofs = [statement for statement in STATEMENTS if statement.kind != Kind.COUNTEREXAMPLE]
    assert {name for proof in proofs for name in proof.invariants} == set(LEMMAS)
    assert {name for statement in STATEMENTS for name in statement.invariants} == set(LEMMAS)


@pytest.mark.parametrize("verdict", [True, False])
def test_machinery_that_always_gives_one_answer_fails(verdict, capsys):
    hollow = Statement("hollow", Kind.SYMBOLIC, "", (), lambda: with_controls(lambda s: [verdict]))
    assert main([hollow]) == 1 and "FAILS" in capsys.readouterr().out


def test_an_identity_needs_its_hypotheses():
    (claim,) = identities.rise(1)
    assert proves(identities.V_TRIPLE + identities.CURVATURE, claim)
    assert not proves(identities.S_PAIR + identities.CURVATURE, claim)


def test_matrices_do_not_commute():
    A, inverse = identities.A, identities.A_inverse
    assert not proves([], (A * inverse, inverse * A))


def test_a_sign_needs_its_hypotheses():
    t, c = signs.t, signs.c
    assert signs.shows_sign(t * c, [[t, c]], [c], [t], strict=False)
    assert not signs.shows_sign(t * c, [[t, c]], [c], [t], strict=True)
    assert not signs.shows_sign(t * c, [[t, c]], [c], [], strict=False)


def test_the_exhaustive_run_notices_a_wrong_step(monkeypatch):
    honest = model.LQ.bounds
    monkeypatch.setattr(
        model.LQ, "bounds", lambda lq, state: honest(lq, state)._replace(t1=None, ties=())
    )
    with pytest.raises(Refuted, match=r"not an S-pair|no Farkas weights"):
        exhaustive.explore(exhaustive._all_rows(((1, 0), (0, 1)), (0, 0), 2, range(-2, 0)))


def test_the_exhaustive_run_notices_a_false_exit(monkeypatch):
    honest = model.LQ.steps
    monkeypatch.setattr(
        model.LQ, "steps", lambda lq, s: (e for e in honest(lq, s) if e[0] != "exchange")
    )
    with pytest.raises(Refuted, match="no Farkas weights"):
        exhaustive.explore(exhaustive._all_rows(((1, 0), (0, 1)), (0, 0), 1, range(-2, 0)))


def test_a_prover_that_ignores_signs_fails_its_controls(monkeypatch):
    def identity_alone(quantity, products, *_):
        return sympy.cancel(quantity - sum(sympy.Mul(*product) for product in products)) == 0

    monkeypatch.setattr(signs, "shows_sign", identity_alone)
    for statement in signs.STATEMENTS:
        with pytest.raises(Refuted, match="passes too"):
            statement.check()
