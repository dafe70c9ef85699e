"""Spectra in forecasts, every measure in maps, and the magnitude's type."""

from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.execute("""
        ALTER TABLE alert_targets ADD sa0_3_gal float8, ADD sa1_0_gal float8, ADD sa3_0_gal float8;
        ALTER TABLE alert_regions ADD sa0_3_gal float8, ADD sa1_0_gal float8, ADD sa3_0_gal float8;
        ALTER TABLE alerts ADD magnitude_type text;
        ALTER TABLE sources ADD magnitude_type text;
        ALTER TABLE shakemaps ADD mmi real[], ADD pgv_cm_s real[], ADD pga_gal real[],
            ADD si_cm_s real[], ADD sa0_3_gal real[], ADD sa1_0_gal real[], ADD sa3_0_gal real[];
    """)
