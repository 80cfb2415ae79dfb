# Ringway beside an application, in each of its pods. Needs the Secret redis-auth.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - configmap.yaml
  - deployment.yaml
