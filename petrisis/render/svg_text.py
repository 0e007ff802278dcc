"""SVG text that takes the room that its layout gave it, whatever font the viewer has."""

from unicodedata import category

#: The letters before this are Latin, Greek or Cyrillic, which every usual font has.
_OTHER_SCRIPTS = "\u0530"


def fixed_length(text: str, width: float) -> dict[str, str]:
    """The attributes that hold a <text> to its measured width.

    There are none for other scripts. The font that measured them may have had only a box for each
    letter, which is wider than the letter.
    """
    if not text.strip() or any(x >= _OTHER_SCRIPTS and category(x)[0] == "L" for x in text):
        return {}
    # Signs keep their shape, so that a token stays round.
    adjusted = "spacingAndGlyphs" if any(map(str.isalnum, text)) else "spacing"
    return {"textLength": f"{width:.2f}", "lengthAdjust": adjusted}
