def learn_page():
    return "x"
