CREATE ROLE yure LOGIN;
CREATE DATABASE yure OWNER yure;
CREATE ROLE grafana LOGIN IN ROLE pg_read_all_data;
ALTER ROLE grafana SET search_path = yure_drill, public;
\connect yure
CREATE EXTENSION postgis;
