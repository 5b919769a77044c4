"""A verification as JUnit XML, which test rigs and CI servers read."""

from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

from centralpulse.board.checks.verification import Verification
from centralpulse.output_files import printable, replacing


def write_junit(verification: Verification, path: str | Path, *, overwrite: bool = False) -> None:
    """One test case for each signal and block size, and one for the beats."""
    cases = verification.cases
    root = Element("testsuites")
    suite = SubElement(
        root,
        "testsuite",
        name="centralpulse verify",
        tests=str(len(cases)),
        failures=str(sum(case.failure is not None for case in cases)),
        errors="0",
    )
    properties = SubElement(suite, "properties")
    for name, value in verification.to_dict().items():
        if isinstance(value, str | int | float):
            SubElement(properties, "property", name=name, value=printable(str(value)))
    for case in cases:
        element = SubElement(suite, "testcase", classname=verification.kernel, name=case.name)
        if case.failure:
            SubElement(element, "failure", message=case.failure)
    indent(root)
    with replacing(Path(path), overwrite=overwrite) as scratch:
        ElementTree(root).write(scratch, encoding="utf-8", xml_declaration=True)
