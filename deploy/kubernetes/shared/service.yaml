apiVersion: v1
kind: Service
metadata:
  name: ringway
spec:
  selector:
    app.kubernetes.io/name: ringway
  ports:
    - name: redis
      port: 6379
      targetPort: redis
