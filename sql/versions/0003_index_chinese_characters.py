"""Let PostgreSQL's full-text index hold Chinese, and bound what it takes from one text.

The index is not rebuilt: the texts stored so far are English, and their words stay the same.
"""

from alembic import op

revision = "0003"
down_revision = "0002"

_FUNCTION = """CREATE OR REPLACE FUNCTION text_words(text) RETURNS tsvector
    LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE COST 100000 AS $$ BEGIN
        RETURN strip(to_tsvector('simple', {}));
    END $$"""
_BEFORE = r"""regexp_replace(
    regexp_replace(normalize(left($1, 200000), NFD), '[\u0300-\u036f]', '', 'g'),
    '[!-/:-@[-`{-\u00bf\u2000-\u2bff]+', ' ', 'g')"""
# NFD triples Hangul, so the text is cut again: a tsvector holds 1 MB.
_AFTER = r"""regexp_replace(regexp_replace(
    regexp_replace(
        replace(left(normalize(left($1, 200000), NFD), 200000), U&'\0131', 'i'),
        '[\u0300-\u036f]', '', 'g'),
    '[!-/:-@[-`{-\u00bf\u2000-\u2bff\u3000-\u3003\u3008-\u301f\uff01-\uff0f\uff1a-\uff20]+',
    ' ', 'g'), '[\u3400-\u9fff]', ' \& ', 'g')"""


def upgrade() -> None:
    _define(_AFTER)


def downgrade() -> None:
    _define(_BEFORE)


def _define(words: str) -> None:
    if op.get_bind().dialect.name == "postgresql":
        op.get_bind().exec_driver_sql(_FUNCTION.format(words))
