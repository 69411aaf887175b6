"""Downloading a file, and keeping it only once it is known to be good."""

import http.client
import urllib.error
import urllib.request
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from bayes_lbc._errors import InputError
from bayes_lbc._files.source import decompress, read_bytes, read_limited
from bayes_lbc._writing import replacing

T = TypeVar("T")

_TIMEOUT_SECONDS = 60
_BY_HAND = "Try again, or download the files into a folder and pass that as source=."


def fetch(urls: list[str], cached: Path, parse: Callable[[bytes], T]) -> T:
    """Parse the cached file, or else the first of the addresses that ``parse`` accepts, and cache that."""
    # An absent or damaged copy is fetched again.
    with suppress(InputError):
        return parse(read_bytes(cached))
    faults = []
    for url in urls:
        try:
            content = decompress(_download(url))
            result = parse(content)
        except urllib.error.HTTPError as error:
            error.close()
            if error.code != 404:
                faults.append(f"{url}: the server answered {error.code} {error.reason}.")
        except InputError as error:
            faults.append(f"{url}: {error}")
        except (OSError, ValueError, http.client.HTTPException) as error:
            reason = getattr(error, "reason", error)
            raise InputError(f"{url}: the download failed ({reason}). {_BY_HAND}") from error
        else:
            _store(content, cached)
            return result
    fault = faults[0] if faults else f"The server has none of {', '.join(urls)}."
    raise InputError(f"{fault} {_BY_HAND}")


def _download(url: str) -> bytes:
    with urllib.request.urlopen(url, timeout=_TIMEOUT_SECONDS) as response:
        content = read_limited(response)
        # Read in blocks, a response that ends early raises no error.
        if response.length:
            raise InputError(f"the download broke off with {response.length:,} bytes to go.")
    return content


def _store(content: bytes, path: Path) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as draft:
            draft.write_bytes(content)
    except OSError as error:
        raise InputError(
            f"Cannot write to the cache {path.parent}: {error.strerror}. Choose another with cache_dir=."
        ) from error
