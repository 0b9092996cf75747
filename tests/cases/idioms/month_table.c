static const unsigned char month_days[2][12] = {
    {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31},
    {31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31},
};

static int is_leap(int year)
{
    return year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
}

/*@ requires year >= 0; */
int day_of_year(int year, int month, int day)
{
    int leap = is_leap(year);
    if (month < 1 || month > 12 || day < 1 || day > month_days[leap][month - 1])
        return -1;
    for (int i = 1; i < month; i++)
        day += month_days[leap][i - 1];
    return day;
}
