"""Write docs/bibliography.md from the list of works that the reports cite."""

from pathlib import Path

from geodispersion.results.references import bibliography

PAGE = Path(__file__).parent.parent / "docs" / "bibliography.md"

_OPENING = """# Bibliography

These are the works that the reports and the functions' help cite. Each report lists those that it
used. Check an entry against its source before you cite it. The details of Dale, Greig-Smith, Hill,
Kulldorff and Pfeifer are not confirmed, and the year and journal of Moldován are not known.

"""


def page() -> str:
    return _OPENING + "".join(f"- {work}\n" for work in bibliography())


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
