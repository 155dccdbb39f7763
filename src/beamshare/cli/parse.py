"""Turn the text of a flag into its value, or say what is wrong with it."""

import argparse
import math
import re


def number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number") from None


def positive(text: str) -> float:
    if not 0 < (value := number(text)) < math.inf:
        raise argparse.ArgumentTypeError(f"{text} must be finite and above 0")
    return value


def dbw_to_w(text: str) -> float:
    if not abs(value := number(text)) <= 3000:
        raise argparse.ArgumentTypeError(f"{text} dBW is not a finite power above 0")
    return 10 ** (value / 10)


def numbers(text: str) -> float | tuple[float, ...]:
    values = tuple(map(number, text.strip("[] ").split(",")))
    return values if len(values) > 1 else values[0]


def limits_w(text: str) -> str | float | tuple[float, ...]:
    return text if text == "equal" else numbers(text)


def limits_dbw(text: str) -> float | tuple[float, ...]:
    return numbers(",".join(str(dbw_to_w(part)) for part in text.strip("[] ").split(",")))


def count(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above 0")
    return int(text)


def whole_numbers(text: str) -> tuple[int, ...]:
    if not re.fullmatch(r"\d+(, ?\d+)*", text := text.strip("[] ")):
        raise argparse.ArgumentTypeError(f"{text!r} is not a list of whole numbers, such as 1,2,5")
    return tuple(map(int, text.split(",")))


def miss_rate(text: str) -> float:
    if not 0 < (value := number(text.removesuffix("%")) / (100 if "%" in text else 1)) < 0.5:
        raise argparse.ArgumentTypeError(f"{text} must be above 0 and below 0.5; 0.01 is 1 %")
    return value


def span(text: str) -> slice:
    if not re.fullmatch(r"\d*:\d*", text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a range such as 0:30 or 30:")
    return slice(*(int(end) if end else None for end in text.split(":")))
