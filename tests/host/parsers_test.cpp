#include <gtest/gtest.h>

#include "host/design/sequences.hpp"
#include "tests/fuzz/properties.hpp"

namespace episweep {
namespace {

std::string error_of(const std::function<void()>& action) {
  try {
    action();
  } catch (const InputError& error) {
    return error.what();
  }
  return "accepted";
}

AgeCurve curve_of(const std::string& bytes) {
  return read_age_curve(parse_table(decode_text(bytes, "t.csv"), "t.csv"));
}

TEST(Table, ReadsTheSameHoweverItWasSaved) {
  for (const char* text :
       {"1,0.5\n2,1.25\n3,0\n", "age;weight\r\n1;0,5\r\n2;1,25\r\n3;0",
        "\xEF\xBB\xBF"
        "AGE\tW\r1\t0.5\r2\t1.25\r3\t0\r",
        "Table 1: weights\n\nage weight\n 1   0.5\n 2 1.25\n\n 3 0\n", "1 0,5\n2 1,25\n3 0\n",
        "\"\",\"age\",\"w\"\n\"1\",1,0.5\n\"2\",2,1.25\n\"3\",3,0\n", "age,w\n1,\"0,5\"\n2,\"1,25\"\n3,0\n",
        "sep=;\nPeso m\xE9"
        "dio;;\nw;age;\n0.5;1;\n1.25;2;\n;;\n0;3;\nSource: a survey;;\n",
        "age,w,remarks\n(days),(share),\n1,0.5,ok\n2,1.25,\n3,0,late\nTotal,1.75,\n",
        "# note\n3,0\n1,5e-1\n2,1.25\n"}) {
    const AgeCurve curve = curve_of(text);
    EXPECT_EQ(curve.ages, (std::vector<double>{1, 2, 3})) << text;
    EXPECT_EQ(curve.values, (std::vector<double>{0.5, 1.25, 0})) << text;
  }
}

TEST(Table, NamesTheLineAndTheCause) {
  for (const auto& [text, message] :
       {std::pair{"1,0.5x\n2,1\n3,1\n", "t.csv:1: column 2 must be a number, got '0.5x'"},
        {"a,w\n1,1\n2,1,7\n3,1\n4,1\n5,1\n", "t.csv:3: this row has 3 cells"},
        {"1\t1,234\n2\t5,678\n", "t.csv:1: column 2: the comma in '1,234' could be"},
        {"#REF!,1\n2,1\n3,1\n4,1\n", "t.csv:1: column 1 must be a number"},
        {"a,w\nabout 1,1\n2,1\n3,1\n4,1\n", "t.csv:2: column 1 must be a number"},
        {"1,1\n2,\"3\n", "t.csv:2: a quote is not closed"},
        {"1,1\n2,1\n1,3\n", "t.csv:3: the age 1 appears twice"},
        {"PK\3\4", "save the table as CSV"},
        {"\n\n", "the table is empty"}}) {
    const std::string error = error_of([bytes = text] { curve_of(bytes); });
    EXPECT_NE(error.find(message), std::string::npos) << error;
  }
}

TEST(Dates, AgreeInEverySpelling) {
  for (const char* text :
       {"1978-01-22", "1978/1/22", "22/01/1978", "1/22/78", "22.01.1978", "22 Jan 1978", "January 22nd, 1978",
        "22-Jan-78", "19780122", "1978-01-22T00:00:00Z", "Sunday, 22 January 1978"}) {
    EXPECT_EQ(parse_date(text, DateOrder::unknown), 2943) << text;
  }
  EXPECT_FALSE(parse_date("02/03/1978", DateOrder::unknown));
  EXPECT_FALSE(parse_date("1978-02-30", DateOrder::unknown));
}

TEST(AgeLabels, GiveTheirLowerLimit) {
  for (const auto& [label, low] : {std::pair{"0-4", 0},
                                   {"05-09", 5},
                                   {"<5", 0},
                                   {"[5,18)", 5},
                                   {"75+", 75},
                                   {"[75,Inf)", 75},
                                   {"5 to 9 years", 5},
                                   {"85 and over", 85},
                                   {"10\u201314", 10}}) {
    EXPECT_EQ(parse_age_label(label).value_or(AgeGroup{"", -1, {}}).low, low) << label;
  }
  EXPECT_FALSE(parse_age_label("9-5"));
  EXPECT_FALSE(parse_age_label("children"));
}

TEST(TimeScale, GivesThePositionOfAMistake) {
  EXPECT_EQ(error_of([] { parse_scale("[0,7]; stpe(7,1)", 9, ""); }),
            "timescale, position 8: unknown piece 'stpe'; did you mean 'step'?");
  EXPECT_EQ(error_of([] { parse_scale("[0,7", 9, ""); }), "timescale, position 5: expected ']'");
  EXPECT_EQ(error_of([] { parse_scale("step(0,0)", 9, ""); }),
            "timescale, position 8: a length or step must be greater than 0");
}

// Returns how many of the damaged copies were still accepted.
int survive_damage(bool (*property)(const std::string&), const std::string& sample) {
  const std::string alphabet = "0123456789,;.-+ \t\n\"[]()e<NAx\xFF";
  int accepted = 0;
  for (std::uint64_t round = 0; round < 3000; ++round) {
    std::string text = sample;
    for (std::uint64_t edit = 0; edit <= round % 4; ++edit) {
      const std::uint64_t bits = scatter(round, edit);
      text.replace(bits % (text.size() + 1), bits >> 20 & 3, bits >> 24 & 1,
                   alphabet[(bits >> 32) % alphabet.size()]);
    }
    accepted += property(text) ? 1 : 0;
  }
  return accepted;
}

TEST(Parsers, KeepTheirPropertiesOnDamagedInput) {
  for (const char* table : {",0-4,5+\n0-4,1.5,2\n5+,3,4\n", "age;n\n0-4;1,5\n5+;2\nTotal;3,5\n",
                            "a,b,c\n0-4,0-4,1\n0-4,5+,2\n5+,0-4,3\n5+,5+,4\n",
                            "ncols 2\nnrows 1\ncellsize 1\n1 2\n", "2020-01-01,1\n2020-01-02,2\n"}) {
    EXPECT_GT(survive_damage(properties::tables, table), 100);
  }
  EXPECT_GT(survive_damage(properties::time_scales, "[0,7]; halving(7,14); seasons(14,3.5,1)"), 100);
  EXPECT_GT(survive_damage(properties::age_labels, "<5\n5-9\n[10,75)\n75+"), 100);
  const JournalRecord record = journal_record(1, 2);
  EXPECT_EQ(survive_damage(properties::journals, {reinterpret_cast<const char*>(record.data()), sizeof(record)}),
            3000);
}

}  // namespace
}  // namespace episweep
