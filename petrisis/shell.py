"""Commands as a user would type them."""

import re
import shlex
import subprocess
import sys


def command_line(*words: str) -> str:
    """A command, or a part of one, quoted for this system's shell."""
    if sys.platform != "win32":
        return shlex.join(words)
    return " ".join(map(_quoted_for_windows, words))


def _quoted_for_windows(word: str) -> str:
    if re.fullmatch(r"[\w.:=%/\\+-]+", word):
        return word
    # Only a space makes Python quote a word, but the shell would act on a bare < or & too.
    return subprocess.list2cmdline([" " + word]).replace(" ", "", 1)
