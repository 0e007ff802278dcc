"""A MkDocs hook. Plain Markdown knows no titles on blocks of code, so they become captions."""

import re

TITLED = re.compile(r'^```(\w+) title="([^"]+)"$', re.MULTILINE)


def on_page_markdown(markdown: str, **_: object) -> str:
    return TITLED.sub(r"*\2*\n\n```\1", markdown)
