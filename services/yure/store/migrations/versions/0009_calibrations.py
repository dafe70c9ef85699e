"""What a calibration learns from, those that are proposed, and those that are adopted."""

from alembic import op

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.execute("""
        CREATE TABLE peaks (
            event text, id text, origin_time timestamptz NOT NULL, source_latitude float8 NOT NULL,
            source_longitude float8 NOT NULL, depth_km float8 NOT NULL, magnitude float8 NOT NULL,
            latitude float8 NOT NULL, longitude float8 NOT NULL, clipped boolean NOT NULL,
            intensity real, pga_gal real, pgv_cm_s real, pga_jr_gal real, si_cm_s real,
            sa0_3_gal real, sa1_0_gal real, sa3_0_gal real, sva_1s_cm_s real, sva_2s_cm_s real,
            sva_3s_cm_s real, sva_4s_cm_s real, sva_5s_cm_s real, sva_6s_cm_s real,
            sva_7s_cm_s real, noise_intensity real, p_time_s real, pmax_gal real,
            station_magnitude real, logged_at timestamptz NOT NULL, geom geometry(POINT, 4326),
            PRIMARY KEY (event, id));
        CREATE INDEX peaks_geom ON peaks USING gist (geom);
        CREATE TABLE calibrations (
            proposed_at timestamptz PRIMARY KEY DEFAULT now(), id text NOT NULL,
            is_better boolean NOT NULL, changed_gains integer NOT NULL, files jsonb NOT NULL,
            page text NOT NULL);
        ALTER TABLE controls ADD calibration text, ADD files jsonb;
    """)
