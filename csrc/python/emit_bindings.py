"""Write a cffi extension's C source: emit_bindings.py MODULE.c HEADER..."""

import re
import sys
from pathlib import Path

from cffi import FFI


def declarations(header: Path) -> str:
    """Return a header without the preprocessor lines, which cffi cannot parse."""
    text = header.read_text(encoding="utf-8")
    text = re.sub(r"#ifdef __cplusplus.*?#endif", "", text, flags=re.DOTALL)
    return re.sub(r"^#.*$", "", text, flags=re.MULTILINE)


def main(output: str, *header_names: str) -> None:
    headers = [Path(name) for name in header_names]
    builder = FFI()
    for header in headers:
        builder.cdef(declarations(header))
    includes = "\n".join(f'#include "{header.as_posix()}"' for header in headers)
    builder.set_source(f"codedswitch.{Path(output).stem}", includes)
    builder.emit_c_code(output)


if __name__ == "__main__":
    main(*sys.argv[1:])
