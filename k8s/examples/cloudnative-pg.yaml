# PostGIS for the production overlay with the component cloudnative-pg, at
# postgresql://yure@yure-postgis-rw.yure.svc/yure. It needs CloudNativePG's PostGIS image catalogue,
# and the Secrets yure-database and yure-grafana. docs/deploying.md has the steps.
apiVersion: postgresql.cnpg.io/v1
kind: Cluster
metadata:
  name: yure-postgis
  namespace: yure
spec:
  instances: 2
  imageCatalogRef:
    apiGroup: postgresql.cnpg.io
    kind: ClusterImageCatalog
    name: postgis-standard-trixie
    major: 17
  storage: {size: 50Gi}
  bootstrap:
    initdb:
      database: yure
      owner: yure
      secret: {name: yure-database}
      postInitApplicationSQL:
        - CREATE EXTENSION postgis
        - CREATE ROLE grafana
        - ALTER ROLE grafana SET search_path = yure, public
  managed:
    roles:
      - name: grafana
        login: true
        inRoles: [pg_read_all_data]
        passwordSecret: {name: yure-grafana}
