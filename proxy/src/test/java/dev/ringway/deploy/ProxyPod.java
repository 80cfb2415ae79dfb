package dev.ringway.deploy;

import static org.assertj.core.api.Assertions.assertThat;

import dev.ringway.cli.RunArguments;
import dev.ringway.server.ProxyOptions;
import io.fabric8.kubernetes.api.model.ConfigMap;
import io.fabric8.kubernetes.api.model.Container;
import io.fabric8.kubernetes.api.model.ContainerPort;
import io.fabric8.kubernetes.api.model.PodSpec;
import io.fabric8.kubernetes.api.model.Secret;
import io.fabric8.kubernetes.api.model.Volume;
import io.fabric8.kubernetes.api.model.VolumeMount;
import io.fabric8.kubernetes.api.model.apps.Deployment;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.Stream;

/** The pod of a base that runs Ringway, read as the kubelet would read it. */
record ProxyPod(Manifests base) {
  static ProxyPod of(String base) {
    return new ProxyPod(Manifests.of(base));
  }

  PodSpec spec() {
    return base.only(Deployment.class).getSpec().getTemplate().getSpec();
  }

  Map<String, String> labels() {
    return base.only(Deployment.class).getSpec().getTemplate().getMetadata().getLabels();
  }

  Container proxy() {
    return Stream.concat(spec().getInitContainers().stream(), spec().getContainers().stream())
        .filter(container -> container.getName().equals("ringway"))
        .findAny()
        .orElseThrow();
  }

  ProxyOptions options() {
    return RunArguments.parse(proxy().getArgs());
  }

  int port(String name) {
    return proxy().getPorts().stream()
        .filter(port -> port.getName().equals(name))
        .map(ContainerPort::getContainerPort)
        .findAny()
        .orElseThrow(() -> new AssertionError("no port is named " + name));
  }

  /** What the proxy's volumes hold, by path in the container. */
  Map<String, String> files() {
    Map<String, String> files = new HashMap<>();
    for (VolumeMount mount : proxy().getVolumeMounts()) {
      assertThat(mount.getSubPath()).as("a subPath, which is never updated").isNull();
      contentOf(mount.getName())
          .forEach((key, text) -> files.put(mount.getMountPath() + "/" + key, text));
    }
    return files;
  }

  private Map<String, String> contentOf(String volumeName) {
    Volume volume =
        spec().getVolumes().stream()
            .filter(candidate -> candidate.getName().equals(volumeName))
            .findAny()
            .orElseThrow();
    if (volume.getConfigMap() != null) {
      return base.named(ConfigMap.class, volume.getConfigMap().getName()).getData();
    }
    String secret = volume.getSecret().getSecretName();
    return Manifests.of("redis").named(Secret.class, secret).getStringData();
  }
}
