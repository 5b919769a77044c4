"""A verification or a self-test as JUnit XML, which test rigs and CI servers read."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

from centralpulse.board.checks.selftest.results import SelfTest
from centralpulse.board.checks.verification import Verification
from centralpulse.output_files import printable, replacing


def write_junit(
    verification: Verification | SelfTest, path: str | Path, *, overwrite: bool = False
) -> None:
    """A test case for each signal and block size and for the beats, or for each check."""
    if isinstance(verification, SelfTest):
        suite = _selftest_suite(verification)
    else:
        suite = _verification_suite(verification)
    for total, path_in_suite in ("tests", ""), ("failures", "/failure"), ("skipped", "/skipped"):
        suite.set(total, str(len(suite.findall(f"testcase{path_in_suite}"))))
    root = Element("testsuites")
    root.append(suite)
    indent(root)
    with replacing(Path(path), overwrite=overwrite) as scratch:
        ElementTree(root).write(scratch, encoding="utf-8", xml_declaration=True)


def _verification_suite(verification: Verification) -> Element:
    suite = _suite("centralpulse verify", verification.to_dict())
    for case in verification.cases:
        element = SubElement(suite, "testcase", classname=verification.kernel, name=case.name)
        if case.failure:
            SubElement(element, "failure", message=case.failure)
    return suite


def _selftest_suite(result: SelfTest) -> Element:
    suite = _suite("centralpulse selftest", result.board)
    for check in result.checks:
        element = SubElement(suite, "testcase", classname="selftest", name=check.name)
        if check.failure:
            SubElement(element, "failure", message=printable(check.failure))
        elif check.outcome == "left out":
            SubElement(element, "skipped", message=printable(check.detail))
        else:
            SubElement(element, "system-out").text = printable(f"{check.measured}. {check.detail}")
    return suite


def _suite(name: str, facts: Mapping[str, Any]) -> Element:
    suite = Element("testsuite", name=name, errors="0")
    properties = SubElement(suite, "properties")
    for fact, value in facts.items():
        if isinstance(value, str | int | float):
            SubElement(properties, "property", name=printable(fact), value=printable(str(value)))
    return suite
