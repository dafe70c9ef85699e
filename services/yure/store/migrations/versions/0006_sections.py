"""Sections of lines, structures' responses, regions' thresholds, and assessments."""

from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.execute("""
        ALTER TABLE alert_targets ADD section text, ADD line text, ADD from_km float8,
            ADD to_km float8, ADD period_s float8, ADD damping_percent float8, ADD sa_gal float8,
            ADD sv_cm_s float8, ADD sd_cm float8, ADD sa_low_gal float8, ADD sa_high_gal float8;
        ALTER TABLE alert_regions ADD pga_jr_gal float8, ADD si_cm_s float8,
            ADD threshold_reached boolean;
        CREATE TABLE sections (
            setup text, id text, section text, line text, from_km float8, to_km float8,
            logged_at timestamptz NOT NULL, geom geometry(LINESTRING, 4326),
            PRIMARY KEY (setup, id));
        CREATE INDEX sections_geom ON sections USING gist (geom);
        CREATE TABLE assessments (
            issued_at timestamptz PRIMARY KEY, setup text NOT NULL, mode text NOT NULL,
            final boolean NOT NULL, chance float8 NOT NULL, actions text[] NOT NULL,
            logged_at timestamptz NOT NULL);
        CREATE TABLE assessment_places (
            issued_at timestamptz, rank integer, id text NOT NULL, action text NOT NULL,
            event_id text NOT NULL, measure text NOT NULL, station text NOT NULL,
            is_region boolean NOT NULL, station_clipped boolean NOT NULL,
            event_time timestamptz NOT NULL, value float8, low float8, high float8,
            cautious float8, station_km float8, station_value float8, section text, line text,
            from_km float8, to_km float8, logged_at timestamptz NOT NULL,
            PRIMARY KEY (issued_at, rank));
    """)
