/** From a YAML file to validated, immutable records. */
@NullMarked
package dev.ringway.config;

import org.jspecify.annotations.NullMarked;
