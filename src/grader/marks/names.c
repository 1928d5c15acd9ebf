/* names.c - whether two spellings are the same name. */
#include "grader/marks/names.h"

#include <stdlib.h>
#include <string.h>

/* ---- From any spelling to plain words ---- */

/* The Latin letter under each accented one, from code point `first` on. A dot means none. */
static const struct {
    uint32_t first;
    const char *letters;
} accented[] = {
    {0x8a, "s...z...........s...zy"}, /* where Windows keeps them, in a file that is not UTF-8 */
    {0xc0, "aaaaaa.ceeeeiiiidnooooo.ouuuuy..aaaaaa.ceeeeiiiidnooooo.ouuuuy.y"
           "aaaaaaccccccccddddeeeeeeeeeegggggggghhhhiiiiiiiiii..jjkk.lllllll"
           "lllnnnnnn.nnoooooo..rrrrrrssssssssttttttuuuuuuuuuuuuwwyyyzzzzzzs"},
    {0x1a0, "oo.............uu............................aaiioouuuuuuuuuu.aa"
            "aa....ggkkoooo..j...gg..nnaa....aaaaeeeeiiiioooorrrruuuusstt..hh"},
    {0x1e00, "aabbbbbbccddddddddddeeeeeeeeeeffgghhhhhhhhhhiiiikkkkkkllllllllmm"
             "mmmmnnnnnnnnoooooooopppprrrrrrrrssssssssssttttttttuuuuuuuuuuvvvv"
             "wwwwwwwwwwxxxxyyzzzzzzhtwy......aaaaaaaaaaaaaaaaaaaaaaaaeeeeeeee"
             "eeeeeeeeiiiioooooooooooooooooooooooouuuuuuuuuuuuuuyyyyyyyy"},
};

/* Other letters that have a plainer spelling. Capitals have been made small by then. */
static const char *const respellings[][2] = {
    {"ß", "ss"}, {"æ", "ae"}, {"œ", "oe"}, {"þ", "th"}, {"ά", "α"}, {"έ", "ε"},
    {"ή", "η"},  {"ί", "ι"},  {"ϊ", "ι"},  {"ό", "ο"},  {"ύ", "υ"}, {"ώ", "ω"},
    {"ς", "σ"},  {"ё", "е"},  {"й", "и"},  {"ї", "і"},
};

/* Ranges of capitals in Latin, Greek and Cyrillic, each with the small form of its first. */
static const struct {
    uint32_t first, last, small;
} capitals[] = {
    {'A', 'Z', 'a'},       {0xc0, 0xde, 0xe0},    {0x152, 0x152, 0x153}, {0x386, 0x386, 0x3ac},
    {0x388, 0x38a, 0x3ad}, {0x38c, 0x38c, 0x3cc}, {0x38e, 0x38f, 0x3cd}, {0x391, 0x3ab, 0x3b1},
    {0x400, 0x40f, 0x450}, {0x410, 0x42f, 0x430},
};

/* The ranges of code points that separate words: blanks, punctuation, symbols and emoji. */
static const uint32_t between_words[][2] = {
    {0, '0' - 1},     {'9' + 1, 'a' - 1}, {'z' + 1, 0xbf},  {0x2000, 0x2bff}, {0x3000, 0x3004},
    {0x30fb, 0x30fb}, {0xd800, 0xdfff},   {0xfe00, 0xfeff}, {0xff01, 0xff0f}, {0x1f000, 0x1ffff},
};

/* Moves past one character. A byte that is not UTF-8 is taken for Latin-1. */
static uint32_t next_character(const char **at)
{
    const unsigned char *bytes = (const unsigned char *)*at;
    size_t length = utf8_length(*at, strnlen(*at, 4));
    uint32_t character = bytes[0];
    if (length > 1) {
        character &= 0xffU >> (length + 1); /* the first byte's high bits give the length */
    }
    for (size_t i = 1; i < length; i++) {
        character = character << 6 | (bytes[i] & 0x3fU);
    }
    *at += max_u64(length, 1);
    return character;
}

static uint32_t plain_letter(uint32_t character)
{
    for (size_t i = 0; i < LENGTH(accented); i++) {
        uint32_t place = character - accented[i].first;
        if (place < strlen(accented[i].letters) && accented[i].letters[place] != '.') {
            return (uint32_t)accented[i].letters[place];
        }
    }
    for (size_t i = 0; i < LENGTH(capitals); i++) {
        if (character >= capitals[i].first && character <= capitals[i].last) {
            return capitals[i].small + character - capitals[i].first;
        }
    }
    return character;
}

static bool separates_words(uint32_t character)
{
    for (size_t i = 0; i < LENGTH(between_words); i++) {
        if (character >= between_words[i][0] && character <= between_words[i][1]) {
            return true;
        }
    }
    return false;
}

/* macOS stores a Korean syllable as its two or three letters. The arithmetic is Unicode's. */
static bool add_korean_syllable(text_t *word, uint32_t character)
{
    enum { FIRST = 0xac00, LEADS = 19, VOWELS = 21, TAILS = 28 };
    uint32_t syllable = character - FIRST;
    if (syllable >= LEADS * VOWELS * TAILS) {
        return false;
    }
    text_add_code_point(word, 0x1100 + syllable / (VOWELS * TAILS));
    text_add_code_point(word, 0x1161 + syllable / TAILS % VOWELS);
    if (syllable % TAILS > 0) {
        text_add_code_point(word, 0x11a7 + syllable % TAILS);
    }
    return true;
}

static void add_letter(text_t *word, uint32_t letter)
{
    bool is_an_accent = letter >= 0x300 && letter <= 0x36f;
    if (is_an_accent || add_korean_syllable(word, letter)) {
        return;
    }
    for (size_t i = 0; i < LENGTH(respellings); i++) {
        const char *spelling = respellings[i][0];
        if (next_character(&spelling) == letter) {
            text_add(word, respellings[i][1]);
            return;
        }
    }
    text_add_code_point(word, letter);
}

/* Any further words are joined to the last one, which keeps the search in can_spell short. */
enum { MOST_WORDS = 10 };

typedef struct {
    text_t letters;
    size_t starts[MOST_WORDS + 1], count; /* starts[count] is the end of the letters */
} plain_name_t;

static plain_name_t make_plain(const char *name)
{
    plain_name_t plain = {0};
    bool is_in_word = false;
    text_add(&plain.letters, "");
    while (*name != '\0') {
        if (starts_with(name, "amp;")) { /* what Moodle leaves of an ampersand in a folder's name */
            name += strlen("amp");
        }
        uint32_t letter = plain_letter(next_character(&name));
        if (separates_words(letter)) {
            is_in_word = false;
            continue;
        }
        if (!is_in_word && plain.count < MOST_WORDS) {
            plain.starts[plain.count++] = plain.letters.length;
        }
        is_in_word = true;
        add_letter(&plain.letters, letter);
    }
    plain.starts[plain.count] = plain.letters.length;
    return plain;
}

char *squash_name(const char *name)
{
    return make_plain(name).letters.data;
}

/* ---- Comparing ---- */

/*
 * Whether `letters` can be spelled with words of `name`, each used at most once. `used` has a bit
 * for each word that has been used. `tried` marks the values of `used` that have already failed.
 */
static bool can_spell(const char *letters, const plain_name_t *name, unsigned used, bool *tried)
{
    if (*letters == '\0') {
        return used != 0;
    }
    if (tried[used]) {
        return false;
    }
    tried[used] = true;
    for (unsigned word = 0; word < name->count; word++) {
        size_t length = name->starts[word + 1] - name->starts[word];
        bool comes_next = (used >> word & 1) == 0 &&
                          strncmp(letters, name->letters.data + name->starts[word], length) == 0;
        if (comes_next && can_spell(letters + length, name, used | 1U << word, tried)) {
            return true;
        }
    }
    return false;
}

static bool is_made_of(const plain_name_t *name, const plain_name_t *other)
{
    bool tried[1 << MOST_WORDS] = {false};
    return can_spell(name->letters.data, other, 0, tried);
}

bool names_agree(const char *in_download, const char *in_export)
{
    plain_name_t ours = make_plain(in_download), theirs = make_plain(in_export);
    bool agree = is_made_of(&ours, &theirs) || is_made_of(&theirs, &ours);
    if (!agree && ours.count == 1 && theirs.count == 1) {
        agree = starts_with(ours.letters.data, theirs.letters.data) ||
                ends_with(ours.letters.data, theirs.letters.data);
    }
    text_free(&theirs.letters);
    text_free(&ours.letters);
    return agree;
}
