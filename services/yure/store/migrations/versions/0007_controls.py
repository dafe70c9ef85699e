"""Operators' controls, and what was refused."""

from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.execute("""
        CREATE TABLE controls (
            id text PRIMARY KEY, action text NOT NULL, mode text NOT NULL, who text NOT NULL,
            reason text NOT NULL, subject text NOT NULL, cost text NOT NULL,
            issued_at timestamptz NOT NULL, until timestamptz NOT NULL, event_id text, lifts text,
            logged_at timestamptz NOT NULL);
        CREATE INDEX controls_issued_at ON controls (issued_at);
        CREATE TABLE refusals (
            id text PRIMARY KEY, mode text NOT NULL, who text NOT NULL, attempt text NOT NULL,
            cause text NOT NULL, issued_at timestamptz NOT NULL, logged_at timestamptz NOT NULL);
        CREATE INDEX refusals_issued_at ON refusals (issued_at);
    """)
