# Three Redis servers to try Ringway on. They keep nothing across a restart.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - secret.yaml
  - service.yaml
  - statefulset.yaml
