CREATE TABLE setups (
    version text NOT NULL,
    tuning jsonb NOT NULL,
    velocity_model jsonb NOT NULL,
    long_period jsonb NOT NULL,
    logged_at timestamptz NOT NULL,
    PRIMARY KEY (version)
);

CREATE TABLE stations (
    setup text NOT NULL,
    site integer NOT NULL,
    id text NOT NULL,
    arv400 float8 NOT NULL,
    pmax_term float8 NOT NULL,
    intensity_term float8 NOT NULL,
    logged_at timestamptz NOT NULL,
    geom geometry(POINT,4326),
    PRIMARY KEY (setup, site)
);
CREATE INDEX stations_geom ON stations USING gist (geom);

CREATE TABLE sites (
    setup text NOT NULL,
    site integer NOT NULL,
    id text NOT NULL,
    is_target boolean NOT NULL,
    arv400 float8 NOT NULL,
    pmax_term float8 NOT NULL,
    intensity_term float8 NOT NULL,
    threshold_intensity float8,
    threshold_probability float8,
    avs30_m_s float8,
    d1400_m float8,
    deep_period_s float8,
    sva_term real[],
    logged_at timestamptz NOT NULL,
    geom geometry(POINT,4326),
    PRIMARY KEY (setup, site)
);
CREATE INDEX sites_geom ON sites USING gist (geom);

CREATE TABLE regions (
    setup text NOT NULL,
    id text NOT NULL,
    name text NOT NULL,
    sites integer[] NOT NULL,
    logged_at timestamptz NOT NULL,
    geom geometry(MULTIPOLYGON,4326),
    PRIMARY KEY (setup, id)
);
CREATE INDEX regions_geom ON regions USING gist (geom);

CREATE TABLE station_health (
    id text NOT NULL,
    replica text NOT NULL,
    checked_at timestamptz NOT NULL,
    state text NOT NULL,
    reason text NOT NULL,
    gaps bigint NOT NULL,
    repeats bigint NOT NULL,
    clock_faults bigint NOT NULL,
    delay_s float8,
    logged_at timestamptz NOT NULL,
    geom geometry(POINT,4326),
    PRIMARY KEY (id, replica)
);
CREATE INDEX station_health_geom ON station_health USING gist (geom);

CREATE TABLE picks (
    setup text NOT NULL,
    site integer NOT NULL,
    onset timestamptz NOT NULL,
    station text NOT NULL,
    peak_time timestamptz NOT NULL,
    verticality float8 NOT NULL,
    background_gal float8 NOT NULL,
    background_um float8 NOT NULL,
    pmax_gal float8 NOT NULL,
    displacement_um float8 NOT NULL,
    logged_at timestamptz NOT NULL,
    geom geometry(POINT,4326),
    PRIMARY KEY (setup, site, onset)
);
CREATE INDEX picks_geom ON picks USING gist (geom);
CREATE INDEX picks_onset ON picks (onset);

CREATE TABLE sources (
    setup text NOT NULL,
    id text NOT NULL,
    version integer NOT NULL,
    issued_at timestamptz NOT NULL,
    status text NOT NULL,
    origin_time timestamptz NOT NULL,
    latitude float8 NOT NULL,
    longitude float8 NOT NULL,
    depth_km float8 NOT NULL,
    magnitude float8 NOT NULL,
    origin_time_sigma_s float8 NOT NULL,
    epicenter_sigma_km float8 NOT NULL,
    depth_sigma_km float8 NOT NULL,
    magnitude_sigma float8 NOT NULL,
    stations integer NOT NULL,
    arrival_station text[] NOT NULL,
    arrival_onset timestamptz[] NOT NULL,
    arrival_residual_s real[] NOT NULL,
    arrival_hypocentral_km real[] NOT NULL,
    arrival_pmax_gal real[] NOT NULL,
    arrival_magnitude real[] NOT NULL,
    logged_at timestamptz NOT NULL,
    geom geometry(POINT,4326),
    PRIMARY KEY (setup, id, version)
);
CREATE INDEX sources_geom ON sources USING gist (geom);
CREATE INDEX sources_origin_time ON sources (origin_time);

CREATE TABLE predictions (
    setup text NOT NULL,
    service text NOT NULL,
    issued_at timestamptz NOT NULL,
    number integer NOT NULL,
    method text NOT NULL,
    site integer[] NOT NULL,
    intensity real[] NOT NULL,
    station integer[] NOT NULL,
    sva_cm_s real[] NOT NULL,
    source_id text,
    source_version integer,
    mp float8,
    logged_at timestamptz NOT NULL,
    PRIMARY KEY (setup, service, issued_at, number)
);
CREATE INDEX predictions_issued_at ON predictions (issued_at);

CREATE TABLE alerts (
    event_id text NOT NULL,
    serial integer NOT NULL,
    issued_at timestamptz NOT NULL,
    kind text NOT NULL,
    mode text NOT NULL,
    reason text NOT NULL,
    setup text NOT NULL,
    final boolean NOT NULL,
    record jsonb NOT NULL,
    source_id text,
    source_version integer,
    magnitude float8,
    depth_km float8,
    max_intensity float8,
    logged_at timestamptz NOT NULL,
    geom geometry(POINT,4326),
    PRIMARY KEY (event_id, serial)
);
CREATE INDEX alerts_geom ON alerts USING gist (geom);
CREATE INDEX alerts_issued_at ON alerts (issued_at);

CREATE TABLE alert_targets (
    event_id text NOT NULL,
    serial integer NOT NULL,
    id text NOT NULL,
    intensity float8 NOT NULL,
    method text NOT NULL,
    warned boolean NOT NULL,
    pga_jr_gal float8 NOT NULL,
    si_cm_s float8 NOT NULL,
    intensity_sigma float8,
    intensity_low float8,
    intensity_high float8,
    latitude float8 NOT NULL,
    longitude float8 NOT NULL,
    threshold_reached boolean NOT NULL,
    s_arrival timestamptz,
    long_period_class integer,
    band_classes integer[],
    sva_cm_s real[],
    logged_at timestamptz NOT NULL,
    geom geometry(POINT,4326),
    PRIMARY KEY (event_id, serial, id)
);
CREATE INDEX alert_targets_geom ON alert_targets USING gist (geom);

CREATE TABLE alert_regions (
    event_id text NOT NULL,
    serial integer NOT NULL,
    id text NOT NULL,
    name text NOT NULL,
    intensity float8 NOT NULL,
    method text NOT NULL,
    warned boolean NOT NULL,
    s_arrival timestamptz,
    long_period_class integer,
    band_classes integer[],
    sva_cm_s real[],
    logged_at timestamptz NOT NULL,
    PRIMARY KEY (event_id, serial, id)
);

CREATE TABLE shakemaps (
    id text NOT NULL,
    version integer NOT NULL,
    issued_at timestamptz NOT NULL,
    final boolean NOT NULL,
    prior text NOT NULL,
    method text NOT NULL,
    note text NOT NULL,
    stations integer NOT NULL,
    outliers text[] NOT NULL,
    south float8 NOT NULL,
    west float8 NOT NULL,
    latitude_step float8 NOT NULL,
    longitude_step float8 NOT NULL,
    rows integer NOT NULL,
    columns integer NOT NULL,
    intensity real[] NOT NULL,
    sigma real[] NOT NULL,
    scenario text,
    source_id text,
    logged_at timestamptz NOT NULL,
    geom geometry(POLYGON,4326),
    PRIMARY KEY (id, version)
);
CREATE INDEX shakemaps_geom ON shakemaps USING gist (geom);
CREATE INDEX shakemaps_issued_at ON shakemaps (issued_at);
CREATE INDEX shakemaps_source_id ON shakemaps (source_id);

CREATE TABLE shakemap_contours (
    id text NOT NULL,
    version integer NOT NULL,
    class text NOT NULL,
    from_intensity float8 NOT NULL,
    logged_at timestamptz NOT NULL,
    geom geometry(MULTIPOLYGON,4326),
    PRIMARY KEY (id, version, class)
);
CREATE INDEX shakemap_contours_geom ON shakemap_contours USING gist (geom);

CREATE TABLE scenarios (
    name text NOT NULL,
    latitude float8 NOT NULL,
    longitude float8 NOT NULL,
    depth_km float8 NOT NULL,
    magnitude float8 NOT NULL,
    south float8 NOT NULL,
    west float8 NOT NULL,
    latitude_step float8 NOT NULL,
    longitude_step float8 NOT NULL,
    rows integer NOT NULL,
    columns integer NOT NULL,
    intensity real[] NOT NULL,
    geom geometry(POLYGON,4326),
    PRIMARY KEY (name)
);
CREATE INDEX scenarios_geom ON scenarios USING gist (geom);

CREATE TABLE log_positions (
    topic text NOT NULL,
    partition integer NOT NULL,
    next_offset bigint NOT NULL,
    logged_at timestamptz NOT NULL,
    PRIMARY KEY (topic, partition)
);

-- Predictions are stored as arrays, for their number. This spreads them out to be mapped.
CREATE VIEW predicted_intensities AS
SELECT p.setup, p.service, p.issued_at, p.number, p.method, p.source_id, p.source_version,
    s.site, s.id, r.intensity, r.sva_cm_s, s.geom
FROM predictions p
CROSS JOIN unnest(p.site, p.intensity, p.sva_cm_s) AS r (site, intensity, sva_cm_s)
JOIN sites s ON s.setup = p.setup AND s.site = r.site;
