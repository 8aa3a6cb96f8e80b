def data_page():
    return "x"
