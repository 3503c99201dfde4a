/* Tells ThreadSanitizer of orderings that it cannot see. In other builds these do nothing. */
#ifndef MG_BASE_SANITIZER_H
#define MG_BASE_SANITIZER_H

#ifdef __has_feature
#if __has_feature(thread_sanitizer)
#define MG_THREAD_SANITIZER
#endif
#endif

#if defined(MG_THREAD_SANITIZER) || defined(__SANITIZE_THREAD__)
void AnnotateIgnoreReadsBegin(const char *file, int line);
void AnnotateIgnoreReadsEnd(const char *file, int line);
void AnnotateHappensBefore(const char *file, int line, void *address);
void AnnotateHappensAfter(const char *file, int line, void *address);
#define MG_HIDE_ACCESSES() AnnotateIgnoreReadsBegin(__FILE__, __LINE__)
#define MG_SHOW_ACCESSES() AnnotateIgnoreReadsEnd(__FILE__, __LINE__)
/* What a thread did before it hands an address over precedes what one does after taking it over. */
#define MG_HAND_OVER(address) AnnotateHappensBefore(__FILE__, __LINE__, address)
#define MG_TAKE_OVER(address) AnnotateHappensAfter(__FILE__, __LINE__, address)
#else
#define MG_HIDE_ACCESSES() ((void)0)
#define MG_SHOW_ACCESSES() ((void)0)
#define MG_HAND_OVER(address) ((void)(address))
#define MG_TAKE_OVER(address) ((void)(address))
#endif

#endif
