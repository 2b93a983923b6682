import json
import shlex
import threading

import pytest

from tests.engine.trial_data.tables import workbook
from tests.tui.driving import operating, synchronous
from urnlab.work.job import check_cancelled
from urnlab_tui.tasks.trial_data import data_reading


async def open_file(operator, name):
    await operator.press("a")
    await operator.type(name)
    await operator.press("enter")
    await operator.until_done()


async def choose(operator, label, steps):
    await operator.go_to(label)
    await operator.press("space", *["down"] * steps, "enter")
    await operator.until_done()


@synchronous
async def test_the_example_from_its_file_to_its_urn_and_a_batch():
    async with operating() as operator:
        await open_file(operator, "")
        assert "Conventional 1 (0 missing), ▲ ECMO 11" in operator.panel("#reading")
        assert "2 Conventional died" in operator.panel("#preview")
        await operator.press("enter")
        await operator.until_done()
        assert operator.sees("ht 0.000 1.134")
        await operator.press("enter", "space", "space")
        assert operator.sees("Patient 2 of 12")
        assert operator.sees("a real trial")
        await operator.press("e", "a")
        await operator.until_done()
        assert operator.sees("fisher 0.083")
        assert not operator.sees("The truth")
        await operator.press("escape", "b", "enter")
        await operator.until_done()
        assert operator.app.screen.presenter.data()["scenario"]["arms"][1] == {
            "name": "ECMO",
            "p": 1,
        }


@synchronous
async def test_an_ambiguous_file_is_settled_in_the_form(working_folder, urnlab):
    (working_folder / "data").mkdir()
    (working_folder / "data" / "t.csv").write_text("Group,Response\n[b]x,1\nB,2\nB,2\n[b]x,2\n")
    async with operating() as operator:
        await operator.press("a", "d", "enter", "enter")
        await operator.until_done()
        assert "Say which is the success with [Success]" in operator.panel("#doubts").replace(
            "│ ", ""
        )
        assert (operator.app.focused.id, "[b]x 1" in operator.panel("#preview")) == (
            "success",
            True,
        )
        await operator.press("enter")  # nothing can be analysed yet
        await choose(operator, "Success", 2)
        await choose(operator, "Control", 1)
        await operator.press("enter")
        await operator.until_done()
        assert operator.sees("mle 1.000 0.500 −0.500")
        await operator.press("enter")
        assert not operator.sees("Step through")  # only a design gives the chances
        job = operator.app.screen.presenter
    repeated = urnlab(*shlex.split(job.command)[1:], "--format", "json")
    assert json.loads(repeated.out) == job.data()


@pytest.mark.thorough
@synchronous
async def test_a_sheet_is_chosen_and_a_design_given(working_folder):
    rows = [["arm", "outcome"], ["A", 1], ["A", 1], ["A", 0], ["B", 1]]
    (working_folder / "t.xlsx").write_bytes(workbook(Early=rows[:3], Final=rows))
    async with operating() as operator:
        await open_file(operator, "t.xlsx")
        assert "several sheets" in operator.panel("#doubts")
        await choose(operator, "Sheet", 2)
        await operator.go_to("Design file")
        await operator.type("blocks")
        await operator.press("enter")  # with no wait for the reading
        await operator.until(lambda: operator.sees("A real trial of 4 patients"))
        assert operator.sees("could not have made the assignment in row 4")


async def settle(operator, cure):
    await operator.press("f2")
    doubts = operator.app.focused
    await operator.press(*["down"] * [str(o.prompt).strip() for o in doubts.options].index(cure))
    await operator.press("enter")
    await operator.until_done()


@pytest.mark.thorough
@synchronous
async def test_each_doubt_is_settled_by_picking_its_cure(working_folder, urnlab):
    people = [("Old", "Y"), ("[b]New", ""), ("Screen fail, late", ""), ("[b]New", "Y"), ("Old", "")]
    rows = [
        f'{id},{visit},"{arm}",{flag * (visit == "End")},.5\n'
        for id, (arm, flag) in enumerate(people)
        for visit in ("Start", "End")
    ]
    (working_folder / "t.csv").write_text("subject,visit,arm,outcome,probability\n" + "".join(rows))
    async with operating() as operator:
        await open_file(operator, "t.csv")
        await settle(operator, "→ Where: visit=End")
        await settle(operator, "→ Where: arm!=Screen fail, late")
        await settle(operator, "→ Blank: N")
        await settle(operator, "→ Control: [b]New")
        assert not operator.sees("Doubts")
        await choose(operator, "Probability", 5)
        await operator.press("enter")
        await operator.until_done()
        assert operator.sees("ht 0.500 0.500")
        job = operator.app.screen.presenter
    repeated = urnlab(*shlex.split(job.command)[1:], "--format", "json")
    assert (repeated.err, json.loads(repeated.out)) == ("", job.data())


@pytest.mark.thorough
@synchronous
async def test_a_second_success_is_added_to_the_first(working_folder):
    (working_folder / "t.csv").write_text("arm,outcome\n0,CR\n0,PD\n1,PR\n1,CR\n1,SD\n")
    async with operating() as operator:
        await open_file(operator, "t.csv")
        await choose(operator, "Success", 1)
        await choose(operator, "Success", 5)
        assert 'Success: "CR" or "PR"' in operator.panel("#reading")


@synchronous
async def test_a_slow_reading_shows_its_progress_and_is_cancelled(monkeypatch):
    ended = threading.Event()

    def endless(path, choices, progress):
        progress(0.5)
        try:
            while not ended.wait(0.01):
                check_cancelled()
        finally:
            ended.set()

    monkeypatch.setattr(data_reading, "read_sheet", endless)
    async with operating() as operator:
        await operator.press("a", "enter")
        await operator.until(lambda: operator.sees("35%"))
        assert not ended.is_set()
        await operator.press("escape")
        await operator.until(ended.is_set)


@synchronous
async def test_a_file_that_is_not_there():
    async with operating() as operator:
        await open_file(operator, "no[/x")
        assert "cannot be read" in operator.panel("#doubts")
        await operator.press("escape")
        assert operator.sees("no[/x")
