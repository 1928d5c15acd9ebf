/* team.h - the optional credits of the classic lab. The driver prints them if they are defined. */
#ifndef COMPAT_TEAM_H
#define COMPAT_TEAM_H

typedef struct {
    char *teamname;
    char *name1, *id1;
    char *name2, *id2;
    char *name3, *id3;
} team_t;

extern team_t team;

#endif
