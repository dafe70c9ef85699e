# Becomes yure-web-console. Unlike yure-console, it sends requests only to pods that are ready.
apiVersion: v1
kind: Service
metadata:
  name: yure-web
spec:
  selector: {app.kubernetes.io/name: yure}
  ports:
    - {name: web, port: 8470}
