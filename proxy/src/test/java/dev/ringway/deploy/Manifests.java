package dev.ringway.deploy;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.MapperFeature;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.cfg.CoercionAction;
import com.fasterxml.jackson.databind.cfg.CoercionInputShape;
import com.fasterxml.jackson.databind.introspect.Annotated;
import com.fasterxml.jackson.databind.introspect.JacksonAnnotationIntrospector;
import com.fasterxml.jackson.databind.json.JsonMapper;
import com.fasterxml.jackson.databind.type.LogicalType;
import io.fabric8.kubernetes.api.model.ConfigMap;
import io.fabric8.kubernetes.api.model.HasMetadata;
import io.fabric8.kubernetes.api.model.LabelSelector;
import io.fabric8.kubernetes.api.model.ObjectMeta;
import io.fabric8.kubernetes.api.model.Secret;
import io.fabric8.kubernetes.api.model.Service;
import io.fabric8.kubernetes.api.model.apps.Deployment;
import io.fabric8.kubernetes.api.model.apps.StatefulSet;
import io.fabric8.kubernetes.api.model.policy.v1.PodDisruptionBudget;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.yaml.snakeyaml.LoaderOptions;
import org.yaml.snakeyaml.Yaml;

/** The objects of one kustomize base. An unknown, repeated or mistyped field is an error. */
record Manifests(List<String> files, List<Object> objects) {
  static final Path DEPLOY = Path.of("../deploy");
  static final Path KUBERNETES = DEPLOY.resolve("kubernetes");

  private static final ObjectMapper STRICT = strictMapper();
  private static final Map<String, Class<?>> MODELS =
      Map.of(
          "v1 ConfigMap", ConfigMap.class,
          "v1 Secret", Secret.class,
          "v1 Service", Service.class,
          "apps/v1 Deployment", Deployment.class,
          "apps/v1 StatefulSet", StatefulSet.class,
          "policy/v1 PodDisruptionBudget", PodDisruptionBudget.class,
          "monitoring.coreos.com/v1 PodMonitor", PodMonitor.class,
          "kustomize.config.k8s.io/v1beta1 Kustomization", Kustomization.class);

  /** Has no generators, which would add a hash to a name, nor anything else that edits objects. */
  record Kustomization(String apiVersion, String kind, List<String> resources) {}

  /** The part of the Prometheus Operator's resource that is in use. */
  record PodMonitor(String apiVersion, String kind, ObjectMeta metadata, Spec spec) {
    record Spec(LabelSelector selector, List<Endpoint> podMetricsEndpoints) {}

    record Endpoint(String port, String path, String interval) {}
  }

  static Manifests of(String base) {
    Path directory = KUBERNETES.resolve(base);
    Kustomization index = (Kustomization) parse(read(directory.resolve("kustomization.yaml")));
    List<String> files = index.resources();
    return new Manifests(
        files, files.stream().map(file -> parse(read(directory.resolve(file)))).toList());
  }

  static Object parse(String text) {
    Map<String, Object> fields = yaml(text);
    String type = fields.get("apiVersion") + " " + fields.get("kind");
    assertThat(MODELS).containsKey(type);
    return STRICT.convertValue(fields, MODELS.get(type));
  }

  static Map<String, Object> yaml(String text) {
    LoaderOptions options = new LoaderOptions();
    options.setAllowDuplicateKeys(false);
    return new Yaml(options).load(text);
  }

  static String read(Path file) {
    try {
      return Files.readString(file);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  <T> T only(Class<T> type) {
    List<T> found = objects.stream().filter(type::isInstance).map(type::cast).toList();
    assertThat(found).as(type.getSimpleName()).hasSize(1);
    return found.get(0);
  }

  <T extends HasMetadata> T named(Class<T> type, String name) {
    T found = only(type);
    assertThat(found.getMetadata().getName()).isEqualTo(name);
    return found;
  }

  private static ObjectMapper strictMapper() {
    return JsonMapper.builder()
        .annotationIntrospector(new NoAdditionalProperties())
        .disable(MapperFeature.ALLOW_COERCION_OF_SCALARS)
        .withCoercionConfig(
            LogicalType.Textual,
            text ->
                text.setCoercion(CoercionInputShape.Integer, CoercionAction.Fail)
                    .setCoercion(CoercionInputShape.Float, CoercionAction.Fail)
                    .setCoercion(CoercionInputShape.Boolean, CoercionAction.Fail))
        .build();
  }

  /** The model would otherwise keep each unknown field in a map, and say nothing. */
  private static final class NoAdditionalProperties extends JacksonAnnotationIntrospector {
    private static final long serialVersionUID = 1;

    @Override
    public Boolean hasAnySetter(Annotated member) {
      return false;
    }
  }
}
