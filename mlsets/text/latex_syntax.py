r"""A syntax check for mistakes in a formula that would break the LaTeX document around it.

Only the structure is checked. A command such as `\score` may be the user's own macro, so neither
its name nor its number of arguments can be checked here.
"""

import re

from mlsets.errors import InputError, quote

_LATEX_TOKEN_PATTERN = re.compile(r"\\(?:begin|end)\s*\{[^{}]*\}|\\[a-zA-Z]+|\\.|\S")
_SUB_OR_SUPERSCRIPT_NAME_BY_SYMBOL = {"_": "subscript", "^": "superscript"}
# LaTeX commands whose argument is in text mode, where a subscript or superscript is an error.
_TEXT_MODE_COMMAND_PATTERN = re.compile(r"\\(mbox|text(rm|sf|tt|bf|it|sc|normal)?)")
# A placeholder token that replaces a group, such as `{a + b}`, once its contents have been checked.
_CHECKED_BRACE_GROUP_PLACEHOLDER = "{...}"


def require_valid_formula(formula: str) -> None:
    """Raise InputError for the first LaTeX mistake in a formula, given without its dollar signs."""
    # Remove spaces within tokens, so that `\end {cases}` matches `\end{cases}`.
    tokens = [token.replace(" ", "") for token in _LATEX_TOKEN_PATTERN.findall(formula)]
    if mistake := _find_first_syntax_error(tokens):
        # `quote` formats text for an error message, and doubles each backslash. Undo the doubling,
        # so that the formula appears as the user typed it.
        shown = quote(f"${formula}$").replace("\\\\", "\\")
        raise InputError(f"--math: the formula {shown} is not valid LaTeX. {mistake}")


def _find_first_syntax_error(tokens: list[str]) -> str | None:
    """Return a description of the first syntax error in a formula's tokens, or None."""
    openers: list[str] = []  # The opening token of each unclosed group, outermost first.
    # `contents` has a list of the tokens read so far for the whole formula, and another list for
    # each unclosed group. After reading `x + {y`, it is [["x", "+"], ["y"]].
    contents: list[list[str]] = [[]]
    for token in tokens:
        if mistake := _find_misplaced_special_character(token, openers):
            return mistake
        if token in ("{", r"\left") or token.startswith(r"\begin{"):
            openers.append(token)
            contents.append([])
        elif token in ("}", r"\right") or token.startswith(r"\end{"):
            if not openers:
                return f"Its {token} closes nothing. Delete it, or add what it should close."
            if token != _closing_token_for(openers[-1]):
                break
            openers.pop()
            group = contents.pop()
            is_text = bool(contents[-1] and _TEXT_MODE_COMMAND_PATTERN.fullmatch(contents[-1][-1]))
            if (
                mistake := _find_subscript_in_text_mode(group)
                if is_text
                else _find_bad_sub_or_superscript(group)
            ):
                return mistake
            contents[-1].append(_CHECKED_BRACE_GROUP_PLACEHOLDER)
        else:
            contents[-1].append(token)
    if openers:
        return f"Its {openers[-1]} is not closed. Add {_closing_token_for(openers[-1])}."
    return _find_bad_sub_or_superscript(contents[0])


def _closing_token_for(opener: str) -> str:
    return {"{": "}", r"\left": r"\right"}.get(opener) or opener.replace(r"\begin", r"\end", 1)


def _find_misplaced_special_character(token: str, openers: list[str]) -> str | None:
    r"""Return an error description if the token is a stray `%`, `#`, `&` or `\\`, or else None."""
    is_in_environment = any(opener.startswith(r"\begin") for opener in openers)
    if token in ("%", "#") or (token == "&" and not is_in_environment):
        return f"For a literal {token}, write \\{token}, or put it outside the dollar signs."
    if token == r"\\" and not openers:
        return r"Its \\ would end the line. A command starts with a single backslash."
    return None


def _find_subscript_in_text_mode(tokens: list[str]) -> str | None:
    """Return an error description if a text-mode group contains `_` or `^`, or else None."""
    # Inside a text-mode group, `\(` switches back to math mode, as in `\text{the \(x_1\) axis}`. So
    # `_` and `^` may be valid in a group that contains `\(`.
    if r"\(" in tokens:
        return None
    if "_" in tokens:
        return r"For an underscore in text, write \_."
    return "A superscript is not allowed in text mode. Move it out." if "^" in tokens else None


def _find_bad_sub_or_superscript(tokens: list[str]) -> str | None:
    """Describe a `_` or `^` that lacks an argument or is doubled on one symbol, or return None."""
    for i, token in enumerate(tokens):
        if token not in _SUB_OR_SUPERSCRIPT_NAME_BY_SYMBOL:
            continue
        if i + 1 == len(tokens) or tokens[i + 1] in _SUB_OR_SUPERSCRIPT_NAME_BY_SYMBOL:
            return (
                f"Its {token} has no {_SUB_OR_SUPERSCRIPT_NAME_BY_SYMBOL[token]} after it. Add "
                "one, as in "
                f"x{token}2."
            )
        # LaTeX rejects a symbol with two subscripts or two superscripts, as in `x_1^2_3`. To find
        # a repeat of the current sign, look at the two signs after it. Each sign is followed by one
        # argument token, so the signs are two tokens apart.
        signs = tokens[i + 2 : i + 5 : 2]
        if signs[:1] == [token] or (
            signs[1:] == [token] and signs[0] in _SUB_OR_SUPERSCRIPT_NAME_BY_SYMBOL
        ):
            example = f"x{token}{{a{token}b}}"
            return (
                f"It has a double {_SUB_OR_SUPERSCRIPT_NAME_BY_SYMBOL[token]}. Add braces, as in "
                f"{example}."
            )
    return None
