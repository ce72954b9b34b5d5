/* Words that name a time zone, so that one is noticed even where its offset is not known. */
#ifndef TYPES_TIME_ZONE_WORDS_H
#define TYPES_TIME_ZONE_WORDS_H

/* Those of the tz database, and those that Java still prints. Both lists also serve as regular expressions.
 */
#define ZONE_ABBREVIATIONS                                                                                 \
    "ACDT|ACST|ADT|AEDT|AEST|AFT|AKDT|AKST|ALMT|AMT|ART|AST|AWDT|AWST|AZT|BDT|BOT|BRST|BRT|BST|CAT|CDT|"   \
    "CEST|CET|CLST|CLT|COT|CST|ChST|EAT|ECT|EDT|EEST|EET|EST|FJT|GMT|GST|HDT|HKT|HST|ICT|IDT|IRDT|IRST|"   \
    "IST|JST|KST|MDT|MEST|MESZ|MET|MEZ|MMT|MSD|MSK|MST|MYT|NDT|NPT|NST|NZDT|NZST|PDT|PET|PHT|PKT|PST|PYT|" \
    "SAST|SGT|SST|TRT|UTC|UYT|UZT|VET|WAT|WEST|WET|WIB|WIT|WITA|YEKT"
#define ZONE_AREAS "Africa|America|Antarctica|Asia|Atlantic|Australia|Europe|Indian|Pacific"

#endif
