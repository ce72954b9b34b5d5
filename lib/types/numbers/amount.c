#include "types/numbers/amount.h"

#include "types/text.h"

/* ISO 4217, and local abbreviations. Those of the second list are also words or parts of names, so a blank
 * must set them off. */
static const char common_codes[] = " USD EUR GBP JPY CHF CAD AUD NZD CNY RMB HKD SGD INR SEK NOK DKK PLN CZK "
                                   "HUF BRL MXN ZAR kr kr. Rs Rs. Fr. Rp ";
static const char other_codes[] =
    " AED AFN ALL AMD ANG AOA ARS AWG AZN BAM BBD BDT BGN BHD BIF BMD BND BOB BSD BTN BWP BYN BZD CDF CLP COP"
    " CRC CUP CVE DJF DOP DZD EGP ERN ETB FJD FKP GEL GHS GIP GMD GNF GTQ GYD HNL HRK HTG IDR ILS IQD IRR ISK"
    " JMD JOD KES KGS KHR KMF KPW KRW KWD KYD KZT LAK LBP LKR LRD LSL LYD MAD MDL MGA MKD MMK MNT MOP MRU MUR"
    " MVR MWK MYR MZN NAD NGN NIO NPR OMR PAB PEN PGK PHP PKR PYG QAR RON RSD RUB RWF SAR SBD SCR SDG SHP SLE"
    " SOS SRD SSP STN SYP SZL THB TJS TMT TND TOP TRY TTD TWD TZS UAH UGX UYU UZS VES VND VUV WST XAF XCD XOF"
    " XPF YER ZMW ZWG Kr Kr. Ft lei RM TL ";

/* In UTF-8, and then in the Windows code page. */
static const char signs[] =
    " $ % ¢ £ ¤ ¥ ฿ ＄ ％ ￠ ￡ ￥ ￦ 円 元 원 zł Kč руб руб. грн лв лв. \x80 \xa3 \xa5 ";

/* They follow the number. The metre is not among them, as 100m is a duration too. */
static const char measures[] =
    " mg g kg lb lbs oz mm cm km ft mi ml m² m³ km² ha km/h mph °C °F W kW kWh MW MWh Hz "
    "kHz MHz GHz px kcal ";

/* Such as US$ and R$. */
static bool is_dollar(struct slice unit)
{
    size_t capitals = 0;

    while (capitals < unit.size && unit.data[capitals] >= 'A' && unit.data[capitals] <= 'Z')
        capitals++;
    return capitals <= 3 && capitals + 1 == unit.size && unit.data[capitals] == '$';
}

static bool is_unit(struct slice unit, bool is_set_off, bool follows)
{
    const bool is_currency_symbol = /* U+20A0 to U+20BF */
        unit.size == 3 && unit.data[0] == 0xe2 && unit.data[1] == 0x82 && unit.data[2] >= 0xa0;

    return is_currency_symbol || is_dollar(unit) || text_is_listed(unit, signs) ||
           text_is_listed(unit, common_codes) || (is_set_off && text_is_listed(unit, other_codes)) ||
           (follows && text_is_listed(unit, measures));
}

bool unit_is_money(struct slice unit)
{
    return unit.size && !slice_equal(unit, slice_of("%")) && !text_is_listed(unit, measures);
}

bool unit_has_decimal_point(struct slice unit)
{
    return text_is_listed(unit,
                          " $ US$ A$ AU$ NZ$ HK$ S$ £ \xa3 ¥ ￥ 円 元 ₹ ₩ Rs Rs. USD GBP JPY CNY INR AUD ");
}

/* Takes `mark` off the start of the text, or off its end. */
ALWAYS_INLINE bool take(struct slice *text, const char *mark, bool at_end)
{
    const struct slice wanted = slice_of(mark);
    const bool there = text->size >= wanted.size &&
                       slice_starts_with(slice_from(*text, at_end ? text->size - wanted.size : 0), wanted);

    if (there)
        *text = (struct slice){text->data + (at_end ? 0 : wanted.size), text->size - wanted.size};
    return there;
}

static bool take_spaces(struct slice *text, bool at_end)
{
    const size_t size = text->size;

    while (take(text, " ", at_end) || take(text, "\xc2\xa0", at_end) || take(text, "\xe2\x80\xaf", at_end) ||
           (text->size && text->data[0] == 0xa0 && take(text, "\xa0", false)))
        continue;
    return text->size < size;
}

/* Takes a sign or a parenthesis off one end of what stands beside the digits, and counts it. */
static void take_mark(struct slice *side, bool is_before, bool at_end, size_t *signs_seen, size_t *brackets,
                      struct amount *a)
{
    if (take(side, is_before ? "(" : ")", at_end)) {
        ++*brackets;
        return;
    }

    const bool is_minus = take(side, "-", at_end) || take(side, "\xe2\x88\x92", at_end);
    a->negative |= is_minus;
    *signs_seen += is_minus || (is_before && take(side, "+", at_end));
}

/* Then no blank, sign or parenthesis is at either end. */
static bool is_within_letters(struct slice text)
{
    return is_letter(text.data[0]) && is_letter(text.data[text.size - 1]);
}

bool amount_parse(struct slice text, struct amount *a)
{
    size_t start = 0;
    size_t end = text.size;
    size_t signs_seen = 0;
    size_t brackets[2] = {0};

    while (start < end && !is_digit(text.data[start]))
        start++;
    while (end > start && !is_digit(text.data[end - 1]))
        end--;
    if (start == end || start > 16 || text.size - end > 16)
        return false;
    start -= start && (text.data[start - 1] == '.' || text.data[start - 1] == ',') &&
             (start == 1 || !is_letter(text.data[start - 2])); /* $.50, but Rs.50 */
    *a = (struct amount){{text.data + start, end - start}};

    const struct slice sides[] = {{text.data, start}, slice_from(text, end)};
    for (size_t i = 0; i < 2; i++) {
        struct slice side = sides[i];
        bool is_set_off = false;
        for (size_t before = SIZE_MAX; side.size && side.size < before && !is_within_letters(side);) {
            before = side.size;
            is_set_off |= take_spaces(&side, !i);
            take_spaces(&side, i);
            take_mark(&side, !i, false, &signs_seen, brackets + i, a);
            take_mark(&side, !i, true, &signs_seen, brackets + i, a);
        }
        if (side.size && (a->unit.size || !is_unit(side, is_set_off, i)))
            return false;
        a->unit = side.size ? side : a->unit;
    }

    /* A minus after a whole number is more often a range that is left open. */
    const bool has_marks =
        memchr(a->digits.data, '.', a->digits.size) || memchr(a->digits.data, ',', a->digits.size);
    if (!has_marks && memchr(sides[1].data, '-', sides[1].size))
        return false;
    a->negative |= brackets[0] > 0;
    return brackets[0] == brackets[1] && signs_seen + brackets[0] <= 1 && a->digits.size < text.size;
}
