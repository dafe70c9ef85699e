"""Which places must stop, and what an assessment says of earthquakes, levels and inspections."""

from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    for table in ("alert_targets", "alert_regions"):
        op.execute(f"""
            ALTER TABLE {table} ADD must_stop boolean;
            UPDATE {table} SET must_stop = warned OR coalesce(threshold_reached, false);
        """)
    op.execute("""
        ALTER TABLE assessment_places ADD event_magnitude float8,
            ADD event_place text NOT NULL DEFAULT '', ADD levels float8[] NOT NULL DEFAULT '{}',
            ADD inspect_after timestamptz, ADD inspected_at timestamptz;
    """)
