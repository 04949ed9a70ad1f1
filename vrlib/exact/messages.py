"""An earlier home of `shown`, kept for the programs that import it from here."""

from vrlib.arguments import shown

__all__ = ["shown"]
