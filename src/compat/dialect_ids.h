/* dialect_ids.h - the values of MM_DIALECT and MM_LAB. docs/dialects.md describes each. */
#ifndef COMPAT_DIALECT_IDS_H
#define COMPAT_DIALECT_IDS_H

#define DIALECT_UNKNOWN 0 /* while dialect.awk is still finding out */
#define DIALECT_KIT 1     /* it includes config.h */
#define DIALECT_CLASSIC 2
#define DIALECT_2012 3
#define DIALECT_2016 4

/* MM_LAB says which assignment the file was written for. Each asks for more than the one before. */
#define LAB_CLASSIC 0
#define LAB_LATER 1 /* 2012 and 2016 */
#define LAB_KIT 2

#endif
