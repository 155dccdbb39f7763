"""Passwords and tokens, kept out of all that is printed or stored."""

import os
import re
from urllib.parse import unquote

SECRET_VARIABLES = ("MLFLOW_TRACKING_PASSWORD", "MLFLOW_TRACKING_TOKEN")
MASK = "***"
_SHORTEST = 4
"""A shorter password is hidden in addresses alone: elsewhere it would match ordinary words."""
_IN_ADDRESS = re.compile(
    r"(?<=://)(?!/)[^\s\"]+(?=@)"  # The user and the password, or a token.
    r"|(?:(?<=[?&;]password=)|(?<=[?&;]token=)|(?<=[?&;]pwd=))[^\s&;'\"]+",
    re.IGNORECASE,
)
_concealed: dict[str, str] = {}


def redact(text: str) -> str:
    """The text without the credentials of any address in it, or any that this process knows."""
    known = [*_concealed.values(), *_IN_ADDRESS.findall(os.environ.get("MLFLOW_TRACKING_URI", ""))]
    passwords = [secret.partition(":")[2] or secret for secret in known]
    passwords += [
        *map(unquote, passwords),
        *(os.environ.get(name, "") for name in SECRET_VARIABLES),
    ]
    text = _IN_ADDRESS.sub(MASK, text)
    for password in passwords:
        if len(password) >= _SHORTEST:
            text = text.replace(password, MASK)
    return text


def conceal(text: str) -> str:
    """Put a placeholder for each credential in an address. This process alone can `reveal` it."""

    def hold(match: re.Match[str]) -> str:
        if "${" in match[0] or match[0] in _concealed:  # An interpolation names a secret's place.
            return match[0]
        placeholder = f"{MASK}{len(_concealed)}{MASK}"
        _concealed[placeholder] = match[0]
        return placeholder

    return _IN_ADDRESS.sub(hold, text)


def reveal(text: str) -> str:
    """The address as it was before `conceal`."""
    for placeholder, secret in _concealed.items():
        text = text.replace(placeholder, secret)
    return text
