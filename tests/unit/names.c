/* names.c - which spellings are the same name. */
#include "grader/marks/names.c"
#include "tests/expect.h"

int main(void)
{
    static const struct {
        const char *in_download, *in_export;
        bool agree;
    } pairs[] = {
        {"byronada", "Byron, Ada", true},
        {"byronada", "Ada King Byron", true},
        {"Ada King Byron", "BYRON Ada", true},
        {"smithdíazjo", "Smith-Diaz, Jo", true},
        {"oneilzoë", "O’Neil, Zoe\u0308", true},
        {"Zo\353 \212imek", "Zoë Šimek", true}, /* from Windows, not as UTF-8 */
        {"Łukasz Weiß", "lukasz weiss", true},
        {"nguyễnđức", "Nguyen, Duc", true},
        {"παππάσνίκος", "ΠΑΠΠΑΣ, ΝΙΚΟΣ", true},
        {"王芳", "芳 王", true},
        {"wufei", "Wu", true},
        {"Ann Lee", "Anna Lee", false},
        {"leeann", "Lee, Anna", false},
        {"Lee Ann", "Lee Bo", false},
        {"Li Li", "Li Bo", false},
        {"Amy Tan", "May Tan", false},
        {"Alice Wu", "Al", false},
        {"nightlions", "Li, Bo", false},
        {"王芳", "王 伟", false},
        {"민준 김", "민주 김", false},
        {"", "Ada", false},
        {"???", "Ada", false},
        {"aaaaaaaaaaaaaaaaaaaaaaab", "a a a a a a a a a a a a a a a a a a a a a a a a", false},
    };
    for (size_t i = 0; i < LENGTH(pairs); i++) {
        printf("%s | %s\n", pairs[i].in_download, pairs[i].in_export);
        EXPECT(names_agree(pairs[i].in_download, pairs[i].in_export) == pairs[i].agree);
    }
    return 0;
}
