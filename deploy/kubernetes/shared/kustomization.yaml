# Ringway behind a Service, for many applications. Needs the Secret redis-auth.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - configmap.yaml
  - deployment.yaml
  - disruptionbudget.yaml
  - service.yaml
