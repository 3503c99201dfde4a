/* Makes the C library and liburing misbehave. The linker's --wrap puts inject.c between them and
 * the product, which has no hooks of its own. Calls that other shared libraries make are not seen.
 */
#ifndef MG_TESTS_FAULTS_INJECT_H
#define MG_TESTS_FAULTS_INJECT_H

#include "base/common.h"

typedef enum {
  CALL_ALLOCATE,
  CALL_THREAD,
  CALL_OPEN, /* also making or listing a folder, and setting up a ring */
  CALL_READ, /* of regular files, also through a ring */
  CALL_WRITE,
  CALL_SYNC,
  CALL_RENAME, /* also linking */
  CALL_SUBMIT, /* entering a ring */
  CALL_KINDS
} call_kind;

typedef enum { DIRECT_WORKS, DIRECT_REFUSED_AT_OPEN, DIRECT_REFUSED_IN_USE } direct_support;

typedef struct {
  call_kind kind;
  uint64_t nth; /* the call of that kind that fails, from 1; 0 for none */
  bool novel;   /* instead, the first whose call stack this program has not yet failed */
  bool lasting; /* every later one fails too */
  int cause;    /* 0 for the kind's usual errno */

  uint64_t noise; /* a seed for short transfers, EINTR and EAGAIN; 0 for none */
  bool ragged;    /* direct transfers too may end in mid-page */
  double read_seconds;

  int ring_refusal; /* the errno of setting up a ring */
  direct_support direct;
  bool no_unnamed_files; /* O_TMPFILE, as on NFS */

  /* Takes the place of fsync, one call at a time, and may use the C library freely. Without it an
   * armed fsync does nothing, which saves the tests most of their time. */
  void (*sync)(int fd);
} fault_plan;

typedef struct {
  uint64_t calls[CALL_KINDS];
  uint64_t injected;
} fault_counts;

/* Neither may be called while the product has threads at work. */
void faults_arm(fault_plan wanted);
fault_counts faults_disarm(void);

const char *call_name(call_kind kind);
/* Bytes that the product has mapped and not unmapped: the leaks that a sanitizer cannot see. */
int64_t mapped_bytes(void);

#endif
