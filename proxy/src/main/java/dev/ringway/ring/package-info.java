/** Hashes and distributions: which server owns a key. It uses the JDK alone and does no I/O. */
@NullMarked
package dev.ringway.ring;

import org.jspecify.annotations.NullMarked;
