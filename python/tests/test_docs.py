import doctest
import re
import shutil

import pytest


@pytest.mark.filterwarnings("ignore:.* while the column `order` is not used")
def test_the_examples_in_the_manual_print_what_it_says(root, tmp_path, monkeypatch):
    shutil.copytree(root / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    page = root / "docs/python.md"
    # A blank line in place of each fence ends the expected output and keeps the line numbers.
    text = re.sub(r"(?m)^```.*", "", page.read_text(encoding="utf-8"))
    examples = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE).run(examples)
    assert outcome.attempted > 20
    assert outcome.failed == 0
