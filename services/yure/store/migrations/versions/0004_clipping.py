"""Which picks are lower bounds."""

from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.execute("ALTER TABLE picks ADD is_clipped boolean")
